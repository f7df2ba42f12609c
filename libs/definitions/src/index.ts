export { checkDefinitions, type ExistingRights } from './check.js';
export { DefinitionSet } from './definition-set.js';
export type { DefinitionDraft } from './draft.js';
export { Definitions } from './definitions.js';
export { DefinitionsModule } from './definitions.module.js';
export { DefinitionEditor, EditConflict, type EditOutcome } from './editor.js';
export { DefinitionHistory, type HistoryEntry } from './history.js';
export { masked } from './secrets/sealing.js';
export { DefinitionChange, Installation } from './entities.js';
export {
  type DefinitionsFile,
  filesNamedBy,
  formatDefinitions,
  readDefinitionsFile,
} from './file/definitions-file.js';
export { decodeDocument, readNamedFile } from './file/named-file.js';
export {
  type CheckContext,
  type DefinitionKind,
  type Finding,
  freeName,
  type Path,
  plainName,
  procedureName,
  type ProcedureUse,
  type Reference,
  type RightUse,
  settingsKind,
} from './kind.js';
export { findValues, formatPath, valueAt } from './paths.js';
export { certificates, certificatesAsPem } from './pem/certificates.js';
export { certificatesIn, privateKeyAsPem, privateKeyIn } from './pem/pem.js';
export { type Change, differingPaths, type Stored } from './plan.js';
export { proceduresInUse } from './procedures-in-use.js';
export { DefinitionError, formatProblem, type Problem } from './problems.js';
export { hashedSecret, HashedSecret, MASK, secret, Secret } from './secrets/secret.js';
export { rotateSecretKey, type Rotation } from './secrets/rotation.js';
export { KeyFile } from './secrets/secret-keys.js';
export { Vault } from './secrets/vault.js';
export { DefinitionStore } from './store.js';
export { didYouMean, nearest, validate } from './validate.js';
export { MARGIN, Masker, secretNames } from './masking/masker.js';
