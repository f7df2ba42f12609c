export { AccessModule, AccessService } from './access/access.service.js';
export { AdminModule, describeAdminApi } from './admin.module.js';
export { DefinitionChecker, DefinitionCheckerModule } from './definitions/definition-checker.js';
export { fileSchema } from './definitions/file-schema.js';
export { RetentionModule } from './logs/retention.module.js';
export { Certificates, CertificatesModule } from './certificates/certificates.js';
export { JobsPageModule } from './console/jobs-page.js';
