import { Controller, Get, Param } from '@nestjs/common';
import { z } from 'zod';
import { DefinitionStore, findMismatches } from '#definitions';
import { ApiError, Requires } from '#domain';
import { Catalog, MissingProcedureError } from '#procedures';
import { Operation } from '../api/operation.js';
import { listOf, notFound, path } from '../api/shapes.js';

const signature = z.object({
  name: z.string(),
  parameters: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      hasDefault: z.boolean(),
      direction: z.enum(['in', 'inout', 'out']),
    }),
  ),
});

@Controller('api/admin')
@Requires('Administer')
export class ProceduresController {
  constructor(
    private readonly catalog: Catalog,
    private readonly store: DefinitionStore,
  ) {}

  @Get('procedures')
  @Operation({ summary: "List the names of the database's procedures", response: listOf(z.string()) })
  async listProcedures() {
    return { items: await this.catalog.list() };
  }

  @Get('procedures/:name')
  @Operation({ summary: "Get a procedure's signature", response: signature })
  async getProcedure(@Param('name') given: string) {
    if (/\p{C}/u.test(given)) throw notFound('procedure');
    const { name, parameters } = await this.catalog.describe(given).catch((error: unknown) => {
      throw error instanceof MissingProcedureError ? new ApiError('NotFound', error.message) : error;
    });
    return {
      name,
      parameters: parameters.map((parameter) => ({
        name: parameter.name,
        type: parameter.type.name,
        hasDefault: parameter.hasDefault,
        direction: parameter.direction,
      })),
    };
  }

  @Get('mismatches')
  @Operation({
    summary: 'List what procgate check finds',
    response: listOf(z.object({ path, message: z.string() })),
  })
  async listMismatches() {
    return { items: await findMismatches(await this.store.list(), this.catalog) };
  }
}
