import { serve } from '../../../dist/apps/server/src/commands/serve.js';
import { runToExit } from '../../../dist/apps/server/src/exit.js';

void runToExit(() => serve({ role: 'worker' }));
