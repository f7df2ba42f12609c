import { type DynamicModule, Module } from '@nestjs/common';
import { DatabaseModule } from '#database';
import { DefinitionChange, DefinitionRow } from './entities/definition-rows.js';
import { Installation } from './entities/installation.js';
import type { DefinitionKind } from './kinds/kind.js';
import { VaultKey } from './secrets/vault-key.js';
import { Vault } from './secrets/vault.js';
import { Definitions } from './store/definitions.js';
import { DefinitionEditor } from './store/editor.js';
import { DefinitionHistory } from './store/history.js';
import { DefinitionStore, KINDS } from './store/store.js';

@Module({})
export class DefinitionsModule {
  static forRoot(kinds: readonly DefinitionKind[], { storesNothing = false } = {}): DynamicModule {
    return {
      module: DefinitionsModule,
      global: true,
      imports: [DatabaseModule.forFeature([Installation, DefinitionRow, DefinitionChange])],
      providers: [
        { provide: KINDS, useValue: kinds },
        DefinitionEditor,
        DefinitionHistory,
        DefinitionStore,
        VaultKey,
        { provide: Vault, inject: [VaultKey], useFactory: (key: VaultKey) => key.openVault(storesNothing) },
        {
          provide: Definitions,
          inject: [DefinitionStore, Vault],
          useFactory: (store: DefinitionStore, vault: Vault) => Definitions.load(store, vault),
        },
      ],
      exports: [DefinitionEditor, DefinitionHistory, Vault, DefinitionStore, Definitions],
    };
  }
}
