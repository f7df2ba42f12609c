-- Turns a verified identity into a user, whose role follows their group at every sign-in.
CREATE OR REPLACE FUNCTION spokes.sign_in(p_provider text, p_id_token jsonb, p_extra_user_info jsonb)
RETURNS TABLE (user_id integer, message text) LANGUAGE plpgsql AS $$
DECLARE
  -- A subject is unique only within its provider, and two may differ by case alone.
  v_username text := p_provider || ':' || (p_id_token ->> 'sub');
  v_role text := CASE
    WHEN p_extra_user_info -> 'groups' ? 'managers' THEN 'Manager'
    WHEN p_extra_user_info -> 'groups' ? 'operators' THEN 'Operator'
    WHEN p_extra_user_info -> 'groups' ? 'riders' THEN 'Rider'
  END;
BEGIN
  IF v_role IS NULL THEN
    message := 'Your account is in no group that may use Spokes.';
  ELSE
    user_id := procgate.user_insert_update(
      p_id              => (SELECT u.user_id FROM procgate."user" u WHERE lower(u.username) = lower(v_username) AND u.username = v_username),
      p_user_name       => v_username,
      p_user_name_first => p_extra_user_info ->> 'given_name',
      p_user_name_last  => p_extra_user_info ->> 'family_name',
      p_user_email      => p_extra_user_info ->> 'email',
      p_role_id         => procgate.role_ensure(v_role));
  END IF;
  RETURN NEXT;
END $$;
