import { ValidQuery } from '#http';
import { AdminController, Operation } from '../api/operation.js';
import { listOf } from '../api/schemas.js';
import {
  searchResult,
  period,
  searchQuery,
  type SearchQuery,
  status,
  trafficQuery,
  type TrafficQuery,
} from './overview.dto.js';
import { OverviewService } from './overview.service.js';

@AdminController()
export class OverviewController {
  constructor(private readonly service: OverviewService) {}

  @Operation('GET', '/api/admin/traffic', {
    summary: 'Count the requests to published APIs over time',
    response: listOf(period),
  })
  getTraffic(@ValidQuery(trafficQuery) query: TrafficQuery) {
    return this.service.getTraffic(query);
  }

  @Operation('GET', '/api/admin/search', {
    summary: 'Find a trace ID, a run, a sign-in, a user or a method',
    response: listOf(searchResult),
  })
  search(@ValidQuery(searchQuery) query: SearchQuery) {
    return this.service.search(query);
  }

  @Operation('GET', '/api/admin/status', {
    summary: 'Whether each identity provider works, and when each certificate expires',
    response: status,
  })
  getStatus() {
    return this.service.getStatus();
  }
}
