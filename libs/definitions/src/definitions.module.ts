import { type DynamicModule, Module } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { CONFIG, type Config } from '#config';
import { DatabaseModule } from '#database';
import { Definitions } from './store/definitions.js';
import { DefinitionEditor } from './store/editor.js';
import { DefinitionHistory } from './store/history.js';
import { DefinitionChange, Installation, DefinitionRow } from './entities/definition-rows.js';
import type { DefinitionKind } from './kinds/kind.js';
import { Vault } from './secrets/vault.js';
import { DefinitionStore } from './store/store.js';

@Module({})
export class DefinitionsModule {
  static forRoot(kinds: readonly DefinitionKind[], { storesNothing = false } = {}): DynamicModule {
    return {
      module: DefinitionsModule,
      global: true,
      imports: [DatabaseModule.forFeature([Installation, DefinitionRow, DefinitionChange])],
      providers: [
        DefinitionEditor,
        DefinitionHistory,
        {
          provide: Vault,
          inject: [CONFIG, DataSource],
          useFactory: (config: Config, dataSource: DataSource) =>
            Vault.open(config, dataSource, storesNothing),
        },
        {
          provide: DefinitionStore,
          inject: [DataSource, Vault],
          useFactory: (dataSource: DataSource, vault: Vault) => new DefinitionStore(kinds, dataSource, vault),
        },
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
