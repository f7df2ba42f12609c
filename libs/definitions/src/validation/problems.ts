import { UserError } from '#config';
import { formatPath, type Path } from './paths.js';

export interface Problem {
  /** From the top of the definitions: the section, the name, then the keys. */
  path: Path;
  /** Words that follow the path, such as `is required`. */
  message: string;
}

export const formatProblem = ({ path, message }: Problem): string =>
  `${formatPath(path) || 'the file'} ${message}${/[.?]$/.test(message) ? '' : '.'}`;

const MAX_SHOWN = 20;
export const NOTHING_CHANGED = 'Nothing was changed.';

export class DefinitionError extends UserError {
  /** `locate` gives the place of a path in its file, such as `procgate.yaml:12`. */
  constructor(
    readonly problems: Problem[],
    locate?: (path: Path) => string,
  ) {
    const lines = problems
      .slice(0, MAX_SHOWN)
      .map((problem) => (locate ? `${locate(problem.path)}: ` : '') + formatProblem(problem));
    if (problems.length > MAX_SHOWN) lines.push(`And ${problems.length - MAX_SHOWN} more.`);
    super([...lines, NOTHING_CHANGED].join('\n'));
  }
}
