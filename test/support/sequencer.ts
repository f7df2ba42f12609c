import { BaseSequencer } from 'vitest/node';

/** These wait on time-outs, installs and browsers. Started last, they would leave the other workers idle. */
const LONG = /\/test\/(faults|manual|package|tsql-grammar)\/|durability/;
const rankOf = ({ moduleId }) => (LONG.test(moduleId) ? 0 : moduleId.includes('/libs/') ? 2 : 1);

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
