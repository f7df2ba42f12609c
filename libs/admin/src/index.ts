export { AccessModule, AccessService } from './access/access.service.js';
export { AdminModule, describeAdminApi } from './admin.module.js';
export { schemaOfKind } from './definitions/json-schema.js';
export { RetentionModule } from './logs/retention.module.js';
export { Certificates, CertificatesModule } from './certificates/certificates.js';
