import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10, idleTimeoutMillis: 0 });
const text = `SELECT * FROM ${process.env.PROCEDURE}($1)`;

/** The procedure's JSON, by a prepared statement. */
export const query = async (id) =>
  (await pool.query({ name: 'get', text, values: [id], rowMode: 'array' })).rows[0][0];
