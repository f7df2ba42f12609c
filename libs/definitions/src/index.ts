export { checkDefinitions } from './checking/check.js';
export { DefinitionSet } from './checking/definition-set.js';
export type { DefinitionDraft } from './kinds/draft.js';
export { Definitions } from './store/definitions.js';
export { DefinitionsModule } from './definitions.module.js';
export { DefinitionEditor, EditConflict, type EditOutcome } from './store/editor.js';
export { DefinitionHistory, type HistoryEntry } from './store/history.js';
export { maskSecrets } from './secrets/sealing.js';
export { DefinitionChange } from './entities/definition-rows.js';
export { Installation } from './entities/installation.js';
export { type DefinitionFiles, readDefinitionFiles } from './file/definition-files.js';
export { definitionFilesAt, isDefinitionsName, isFolder, isIgnoredName } from './file/definition-paths.js';
export { filesNamedBy, formatDefinitions, readDefinitionsFile } from './file/definitions-file.js';
export { readYamlFile } from './file/yaml-file.js';
export { decodeDocument, readNamedFile } from './file/named-file.js';
export {
  type CallSignature,
  type CheckContext,
  type DefinitionKind,
  definitionsIn,
  type Finding,
  freeTextName,
  urlSafeName,
  procedureName,
  type ProcedureUse,
  type Reference,
  type RightUse,
  settingsKind,
  signatureOf,
} from './kinds/kind.js';
export { findValues, formatPath, type Path, valueAt } from './validation/paths.js';
export { certificatesSchema, pemCertificatesSchema } from './pem/certificates.js';
export { parseCertificates, privateKeyAsPem, parsePrivateKey } from './pem/pem.js';
export { type PlannedChange, differingPaths, type StoredDefinition } from './store/plan.js';
export { proceduresInUse } from './checking/procedures-in-use.js';
export { DefinitionError, formatProblem, type Problem } from './validation/problems.js';
export { hashedSecret, HashedSecret, MASK, secret, Secret } from './secrets/secret.js';
export { type Rotation, VaultKey } from './secrets/vault-key.js';
export { KeyFile } from './secrets/secret-keys.js';
export { Vault } from './secrets/vault.js';
export { DefinitionStore } from './store/store.js';
export { didYouMean, closestMatch, validate } from './validation/validate.js';
export { maskFields } from './masking/secret-fields.js';
export { MASKING_MARGIN, Masker, secretNamePattern } from './masking/masker.js';
export {
  type Credentials,
  credentialsKind,
  credentialsNames,
  type CredentialsOf,
  type SigningKey,
} from './credentials/credentials.js';
export { fillSigned, SIGNED_PLACEHOLDER } from './credentials/signature-template.js';
export { headerName, hmacKeyOf, type SignatureForm, signatureKeys } from './credentials/signing.js';
