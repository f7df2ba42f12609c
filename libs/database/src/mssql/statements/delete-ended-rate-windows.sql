DELETE Procgate.RateWindow WHERE EndsAt < DATEADD(minute, -1, SYSUTCDATETIME());
