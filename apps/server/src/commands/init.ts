export interface InitOptions {
  engine: 'postgres' | 'mssql';
}
export function init(_options: InitOptions): void {}
