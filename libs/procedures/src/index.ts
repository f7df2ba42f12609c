export { type Argument, type Arguments, bindArguments, findParameter } from './arguments.js';
export {
  type Call,
  type CallResult,
  Clipped,
  type Column,
  type Input,
  type OfferedTable,
  type ResultSet,
  type RowSink,
  type RowTaker,
  type Scalar,
  type SqlValue,
} from './call.js';
export { Catalog, noneIfMissing, onlyProcedure, type Overloads } from './catalog.js';
export { DRIVER, type Driver, type DatabaseLogin } from './driver.js';
export {
  CancelledError,
  ContractError,
  MissingProcedureError,
  ProcedureError,
  type RaisedError,
  ResultTooLargeError,
  SqlError,
  TimeoutError,
  UnavailableError,
  ValueError,
  type Violation,
} from './errors.js';
export { isJsonObject, type JsonObject, parseJson, toJson } from './exact-json.js';
export { rowsToJson, valueToJson } from './json.js';
export { looseKey, ownedByContract } from './names.js';
export { camelCase, type Naming, NAMINGS, PublicNames, publicNames } from './naming.js';
export { plainArgument, shownName } from './plain-argument.js';
export { streamsShareOf } from './pool.js';
export { ProceduresModule } from './procedures.module.js';
export { type Contract, recognise, rowsOf } from './recognise.js';
export { parseRoutineName } from './routine-name.js';
export type { Row } from './row.js';
export { ProcedureRunner, PublishRunner, type Transaction } from './runner.js';
export {
  type Field,
  HEADER_NAME,
  HTTP_HEADER_TABLE,
  type InputTable,
  type ListedRoutine,
  type Parameter,
  type Procedure,
  type Returns,
  type ScalarType,
  type Signature,
  type SqlType,
  type ValueKind,
} from './signature.js';
export type { ValueCounter } from './value-counter.js';
