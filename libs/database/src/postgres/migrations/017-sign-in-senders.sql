-- Who began a sign-in. When too many are under way, those of the busiest network are dropped first.
ALTER TABLE procgate_private.sign_in_state ADD network varchar(64);
