import { createHash, randomBytes } from 'node:crypto';

const CREATE_USER = {
  postgres: `
    SELECT procgate.user_insert_update(
      p_user_name => $1, p_role_id => CASE WHEN $2::text <> '' THEN procgate.role_ensure($2) END)`,
  mssql: `
    DECLARE @id int, @RoleId int;
    IF @1 <> N'' EXEC SoftadminApi.Role_Ensure @RoleName = @1, @RoleId = @RoleId OUTPUT;
    EXEC SoftadminApi.User_InsertUpdate @id = @id OUTPUT, @UserName = @0, @RoleId = @RoleId;
    SELECT @id AS id`,
};
const ENSURE_FUNCTION = {
  postgres: 'SELECT procgate.function_ensure($1)',
  mssql: 'EXEC SoftadminApi.Function_Ensure @FunctionName = @0',
};
const GRANT_FUNCTIONS = {
  postgres: 'SELECT procgate.user_function_replace($1, ARRAY(SELECT json_array_elements_text($2)))',
  mssql: 'EXEC SoftadminApi.UserFunction_Replace @UserId = @0, @FunctionNames = @1',
};
const CREATE_SESSION = {
  postgres: `INSERT INTO procgate_private.user_session (token_hash, user_id, provider, expires_at)
             VALUES ($1, $2, 'local', now() + interval '1 hour')`,
  mssql: `INSERT Procgate.UserSession (TokenHash, UserId, Provider, ExpiresAt)
          VALUES (@0, @1, N'local', DATEADD(hour, 1, SYSUTCDATETIME()))`,
};

/**
 * A new user with a session, made straight in `db` (as `createDatabase` gives it), so that no identity provider
 * is needed. Send `headers`, or `cookie` in a header of your own; `token` is the cookie's value, for a browser.
 */
export async function signedInUser(db, { username = '', role = '', functions = [] } = {}) {
  username ||= `user-${randomBytes(4).toString('hex')}`;
  const userId = await db.value(CREATE_USER, [username, role]);
  for (const name of functions) await db.query(ENSURE_FUNCTION, [name]);
  await db.query(GRANT_FUNCTIONS, [userId, JSON.stringify(functions)]);

  const token = randomBytes(32).toString('base64url');
  await db.query(CREATE_SESSION, [createHash('sha256').update(token).digest('hex'), userId]);
  const cookie = `procgate_session=${token}`;
  return { userId, username, token, cookie, headers: { cookie } };
}
