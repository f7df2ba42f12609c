-- Strings count, since PL/pgSQL may run them. Comments do not.
SELECT 1
FROM pg_proc
WHERE oid >= 16384
  AND CASE WHEN prosrc ~* 'prepare|deallocate'
        THEN regexp_replace(prosrc, '--[^\n]*|/\*([^*]|\*+[^*/])*\*+/', ' ', 'g') ~* '\m(prepare|deallocate)\s'
      END
LIMIT 1
