export interface RunOptions {
  debug?: boolean;
  json?: boolean;
}
export function run(_job: string, _parameters: string[], _options: RunOptions): Promise<void> {
  return Promise.reject(new Error('Not built yet.'));
}
