import { ValidQuery } from '#http';
import { AdminController, Operation } from '../api/operation.js';
import { accessFilter, type AccessFilter, accessView } from './access.dto.js';
import { AccessService } from './access.service.js';

@AdminController()
export class AccessController {
  constructor(private readonly service: AccessService) {}

  @Operation('GET', '/api/admin/access', {
    summary: 'List who may call each method and start each job',
    response: accessView,
  })
  getAccess(@ValidQuery(accessFilter) query: AccessFilter) {
    return this.service.table(query);
  }
}
