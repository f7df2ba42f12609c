import fc from 'fast-check';

fc.configureGlobal({ seed: 20_240_131, numRuns: 300 });
