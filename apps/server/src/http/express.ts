import type { NestExpressApplication } from '@nestjs/platform-express';
import helmet from 'helmet';
import type { Config } from '#config';
import { ErrorFilter } from './error-filter.js';

/** What holds for every route that Nest serves. A page that needs more sets its own policy over this one. */
export function configureExpress(application: NestExpressApplication, { http }: Config): void {
  application.set('trust proxy', http.isTrustedProxy);
  application.set('etag', false);
  application.use(
    helmet({
      contentSecurityPolicy: {
        useDefaults: false,
        directives: {
          defaultSrc: ["'self'"],
          imgSrc: ["'self'", 'data:'],
          baseUri: ["'none'"],
          objectSrc: ["'none'"],
          frameAncestors: ["'none'"],
        },
      },
      // With no-referrer, a browser sends "Origin: null" from our own forms.
      referrerPolicy: { policy: 'same-origin' },
      strictTransportSecurity: http.publicUrl.startsWith('https:') && { includeSubDomains: false },
      xFrameOptions: { action: 'deny' },
    }),
  );
  application.useGlobalFilters(new ErrorFilter());
}
