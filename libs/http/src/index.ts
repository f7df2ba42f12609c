export { ApiError } from './api-error.js';
export { BodyInterceptor, ParseBody } from './body.interceptor.js';
export { html, type Html } from './html.js';
export { HttpResponse, HttpResponseInterceptor } from './http-response.js';
export { pageKeys, toPage } from './paging.js';
export { queryText, queryTime } from './query.js';
export { routeSchemas } from './route-schemas.js';
export { invalidBody, invalidQuery, ValidationPipe } from './validation.pipe.js';
