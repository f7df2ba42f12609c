import { Injectable } from '@nestjs/common';
import { Definitions, DefinitionStore, formatPath, type RightUse } from '#definitions';
import { isSameName } from '#domain';

type Right = RightUse['right'];

/** Definitions name roles and functions, so renaming or removing one changes whom they let in. */
@Injectable()
export class RightUses {
  constructor(
    private readonly store: DefinitionStore,
    private readonly definitions: Definitions,
  ) {}

  /** What to know before the change, as sentences. With no new name, the change is a removal. */
  async warnings(right: Right, name: string, newName?: string): Promise<string[]> {
    if (newName !== undefined && isSameName(name, newName)) return [];
    await this.definitions.refresh();
    const lost = this.placesNaming(right, name).map(
      (place) => `${place} names the ${right} ${name}, which will no longer let anyone in there.`,
    );
    if (newName === undefined) return lost;
    const gained = this.placesNaming(right, newName).map(
      (place) =>
        `Access widens: ${place} names the ${right} ${newName}, and will let in all who now have ${name}.`,
    );
    return [...lost, ...gained];
  }

  private placesNaming(right: Right, name: string): string[] {
    return this.store.kinds.flatMap((kind) =>
      [...this.definitions.all(kind)].flatMap(([definitionName, definition]) =>
        (kind.rights?.(definition) ?? [])
          .filter((use) => use.right === right && isSameName(use.name, name))
          .map(({ path }) => formatPath([kind.section, definitionName, ...path.slice(0, -2)])),
      ),
    );
  }
}
