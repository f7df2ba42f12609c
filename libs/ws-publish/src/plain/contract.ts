import type { PlainMethod } from '../apis/method.js';
import type { ContractReading } from '../contract.js';
import { ValueBudget } from '../limits/value-budget.js';
import type { RequestContext } from '../request-context.js';
import type { Match } from '../routing/endpoint.js';
import { notPublished } from '../routing/unmatched.js';
import { plainHeaders, plainResponse, plainWriter } from './answer.js';
import { bindPlain, blameArgument, chooseOverload } from './arguments.js';
import { sentInForm } from './form-values.js';
import type { RowFormat } from './formats/format.js';
import { negotiate } from './formats/negotiate.js';
import { type Overload, plainPlan } from './plan.js';
import { readSent, type Sent } from './sent.js';

/** For a routine that knows nothing of Procgate: every parameter is an argument, and every column is data. */
export function plainContract(
  context: RequestContext,
  match: Match,
  method: PlainMethod,
  maxItems: number,
  budget: ValueBudget,
): ContractReading {
  let sent: Sent[] | undefined;
  let overload: Overload;
  let format: RowFormat;
  return {
    bind(procedures) {
      const { overloads } = plainPlan(method, procedures);
      if (overloads.length === 0) throw notPublished();
      // A second try, for an altered signature, counts the same values again.
      if (sent) budget = new ValueBudget(budget.max);
      else {
        sent = readSent(context, match, maxItems);
        if (context.form) sent = sent.concat(sentInForm(context.form, overloads));
      }
      overload = chooseOverload(overloads, sent, method);
      format = negotiate(context.accept, overload.response);
      const { procedure, response } = overload;
      const bound = bindPlain(overload, sent, method, context, { maxItems, budget });
      bound.plain.wantsObjects =
        response === 'rows' && procedure.returns === 'rows' && format.writesObjects && !method.json;
      return { procedure, bound, format: format.mediaType };
    },
    writerOf: () => plainWriter(overload, method, format),
    streamed() {
      const write = overload.response === 'rows' ? plainWriter(overload, method, format) : undefined;
      return (
        write && { procedure: overload.procedure.name, headers: plainHeaders('rows', method, format), write }
      );
    },
    response: (result) => plainResponse(result, overload, method, format),
    blame: (error) => blameArgument(error, sent ?? [], method),
  };
}
