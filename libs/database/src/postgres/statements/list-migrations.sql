SELECT name FROM procgate_private.migration
