-- The table is explained in libs/ws-publish/src/transports/mcp/tool-name-store.ts.
CREATE TABLE procgate_private.tool_name_list (
  version_hash varchar(64) PRIMARY KEY,
  revision     integer     NOT NULL,
  names_json   text        NOT NULL
);
