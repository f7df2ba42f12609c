const base64Of = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

function headerOf({ schema, value, token }) {
  if (schema.type === 'oauth2')
    return token?.access_token && ['Authorization', `Bearer ${token.access_token}`];
  if (schema.scheme === 'basic')
    return (
      value?.username && ['Authorization', `Basic ${base64Of(`${value.username}:${value.password ?? ''}`)}`]
    );
  if (schema.scheme === 'bearer') return value && ['Authorization', `Bearer ${value}`];
  return value && schema.in === 'header' && [schema.name, value];
}

/** The headers for what has been entered under Authorize. A webhook's signature says who sent one request only. */
export const credentialsOf = (authorized) =>
  Object.fromEntries(
    Object.entries(authorized)
      .filter(([name]) => !name.startsWith('signature.'))
      .map(([, entered]) => headerOf(entered))
      .filter(Boolean),
  );

/** Swagger UI sends credentials only to a method that needs them, but an open one may answer by who is calling. */
export function withCredentials(request, apiUrl, credentials) {
  if (!request.url.startsWith(`${apiUrl}/`)) return request;
  const given = Object.keys(request.headers).map((name) => name.toLowerCase());
  for (const [name, value] of Object.entries(credentials))
    if (!given.includes(name.toLowerCase())) request.headers[name] = value;
  return request;
}
