import type { Connection } from 'tedious';

/** tedious's own code for a server that insists on TLS. */
export const TLS_MISMATCH = 'EENCRYPT';

function mismatchOf(wantsTls: boolean | string, offersTls: boolean): string | undefined {
  if (wantsTls === true && !offersTls)
    return 'offers no TLS, so the login was not sent. Turn TLS on there, or add Encrypt=false to send the password and all data unencrypted';
  return wantsTls === false && offersTls ? 'requires TLS. Remove Encrypt=false' : undefined;
}

/** Where the server's first answer offers no TLS, tedious would go on without it. Anyone on the way can forge that answer. */
export function requireAgreedEncryption(connection: Connection): void {
  const negotiate = connection.performTlsNegotiation.bind(connection);
  connection.performTlsNegotiation = (answer, signal) => {
    const { server, options } = connection.config;
    const mismatch = mismatchOf(options.encrypt, ['ON', 'REQ'].includes(answer.encryptionString));
    if (!mismatch) return negotiate(answer, signal);
    const message = `${connection.routingData?.server ?? server} ${mismatch}`;
    return Promise.reject(Object.assign(new Error(message), { code: TLS_MISMATCH }));
  };
}
