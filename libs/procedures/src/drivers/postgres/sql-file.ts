import { sqlFilesIn } from '#database';

export const sqlFile = sqlFilesIn(new URL('sql/', import.meta.url));
