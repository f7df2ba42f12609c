-- What TypeORM and our code built while the tests ran. TEST_RECORD_TSQL=1 npm run test:all writes it anew.
DECLARE @OutputTable TABLE ("ChangeId" int);

INSERT INTO "Procgate"."DefinitionChange"("Section", "Name", "Body", "Revision", "ChangedBy") OUTPUT INSERTED."ChangeId" INTO @OutputTable VALUES (@0, @0, @0, @0, @0);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("FunctionId" int);

INSERT INTO "SoftadminApi"."Function"("FunctionName") OUTPUT INSERTED."FunctionId" INTO @OutputTable VALUES (@0);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("Id" bigint);

INSERT INTO "Procgate"."CacheClear"("Api", "IsApplied") OUTPUT INSERTED."Id" INTO @OutputTable VALUES (@0, @0);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("Id" int);

INSERT INTO "Procgate"."AccessChange"("Section", "Name", "ChangedBy", "BeforeJson", "AfterJson") OUTPUT INSERTED."Id" INTO @OutputTable VALUES (@0, @0, @0, @0, @0);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("RoleId" int);

INSERT INTO "SoftadminApi"."Role"("RoleName") OUTPUT INSERTED."RoleId" INTO @OutputTable VALUES (@0);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("RunNumber" int);

INSERT INTO "Procgate"."Run"("Id", "StartKey", "Job", "Parameters", "Origin", "StartedBy", "StarterKey", "UserId", "Debug", "PreviousRunId", "PublishedAs", "TraceParent", "TraceState", "Status", "CancelRequested", "Lease", "DueAt", "DelayedUntil", "Takeovers", "HasRequests", "BatchId", "RequestCount", "ClearedThrough", "Spared", "Progress", "Forwarding", "Result", "Message", "Error", "CreatedAt", "StartedAt", "FinishedAt") OUTPUT INSERTED."RunNumber" INTO @OutputTable VALUES (@0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, @0, DEFAULT, DEFAULT, @0, @0, DEFAULT, @0, @0, DEFAULT, DEFAULT, @0, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT);

SELECT * FROM @OutputTable
GO
DECLARE @OutputTable TABLE ("UserId" int);

INSERT INTO "SoftadminApi"."User"("Username", "UsernameFirst", "UsernameLast", "UserEmail", "RoleId", "LanguageId", "IsEnabled", "IsAdministrator") OUTPUT INSERTED."UserId" INTO @OutputTable VALUES (@0, DEFAULT, DEFAULT, DEFAULT, DEFAULT, @0, @0, @0);

SELECT * FROM @OutputTable
GO
DELETE FROM "Procgate"."CacheClear" WHERE "Id" IN (@0)
GO
DELETE FROM "Procgate"."Definition" WHERE ("Section" = @0 AND "Name" = @0)
GO
DELETE FROM "Procgate"."IdempotencyKey" WHERE ("KeyHash" = @0 AND "Attempt" = @0)
GO
DELETE FROM "Procgate"."IdempotencyKey" WHERE ("KeyHash" = @0 AND "ExpiresAt" <= SYSUTCDATETIME() AND "AliveUntil" <= SYSUTCDATETIME())
GO
DELETE FROM "Procgate"."JobDeadline" WHERE "Job" = @0
GO
DELETE FROM "Procgate"."PasswordAttempt" WHERE "AttemptId" = @0
GO
DELETE FROM "Procgate"."PasswordAttempt" WHERE ("UsernameHash" = @0 AND "Network" = @0)
GO
DELETE FROM "Procgate"."Run" WHERE "RunNumber" = @0
GO
DELETE FROM "Procgate"."Schedule" WHERE "Job" = @0
GO
DELETE FROM "Procgate"."SecondFactor" WHERE "UserId" = @0
GO
DELETE FROM "Procgate"."SignInState" WHERE "KeyHash" = @0
GO
DELETE FROM "Procgate"."UserSession" WHERE "Provider" = @0
GO
DELETE FROM "Procgate"."UserSession" WHERE "ProviderSessionHash" IN (@0)
GO
DELETE FROM "Procgate"."UserSession" WHERE "SubjectHash" IN (@0)
GO
DELETE FROM "Procgate"."UserSession" WHERE "TokenHash" = @0
GO
DELETE FROM "Procgate"."UserSession" WHERE "UserId" = @0
GO
DELETE FROM "Procgate"."UserSession" WHERE ("ProviderSessionHash" IN (@0) AND "UserId" = @0)
GO
DELETE FROM "Procgate"."UserSession" WHERE ("SubjectHash" IN (@0) AND "ProviderSessionHash" IN (@0))
GO
DELETE FROM "Procgate"."UserSession" WHERE ("SubjectHash" IN (@0) AND "ProviderSessionHash" IS NULL)
GO
DELETE FROM "SoftadminApi"."Function" WHERE "FunctionId" = @0
GO
DELETE FROM "SoftadminApi"."Role" WHERE "RoleId" = @0
GO
DELETE FROM "SoftadminApi"."RoleFunction" WHERE ("RoleId" = @0 AND "FunctionId" IN (@0))
GO
DELETE FROM "SoftadminApi"."UserFunction" WHERE ("UserId" = @0 AND "FunctionId" IN (@0))
GO
DELETE TOP (1000) FROM "Procgate"."AccessChange" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ChangedAt" < @0
GO
DELETE TOP (1000) FROM "Procgate"."DefinitionChange" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ChangeId" IN (@0)
GO
DELETE TOP (1000) FROM "Procgate"."FailedRequest" WITH (READPAST, READCOMMITTEDLOCK) WHERE "StartedAt" < @0
GO
DELETE TOP (1000) FROM "Procgate"."FailedRequest" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("StatusCode" < @0 AND "Id" <= @0)
GO
DELETE TOP (1000) FROM "Procgate"."IdempotencyKey" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("ExpiresAt" <= SYSUTCDATETIME() AND "AliveUntil" <= SYSUTCDATETIME())
GO
DELETE TOP (1000) FROM "Procgate"."LoggedCall" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ExpiresAt" < @0
GO
DELETE TOP (1000) FROM "Procgate"."MethodSample" WITH (READPAST, READCOMMITTEDLOCK) WHERE "MinuteNumber" < @0
GO
DELETE TOP (1000) FROM "Procgate"."PasswordAttempt" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ExpiresAt" <= SYSUTCDATETIME()
GO
DELETE TOP (1000) FROM "Procgate"."RateWindow" WITH (READPAST, READCOMMITTEDLOCK) WHERE "EndsAt" < DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME()))
GO
DELETE TOP (1000) FROM "Procgate"."RunAlias" WITH (READPAST, READCOMMITTEDLOCK) WHERE "RunNumber" = @0
GO
DELETE TOP (1000) FROM "Procgate"."RunAnswer" WITH (READPAST, READCOMMITTEDLOCK) WHERE "RunNumber" = @0
GO
DELETE TOP (1000) FROM "Procgate"."RunJoin" WITH (READPAST, READCOMMITTEDLOCK) WHERE "RunNumber" = @0
GO
DELETE TOP (1000) FROM "Procgate"."RunJoin" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("RunNumber" = @0 AND "JoinId" IN (@0))
GO
DELETE TOP (1000) FROM "Procgate"."RunRequest" WITH (READPAST, READCOMMITTEDLOCK) WHERE "RunNumber" = @0
GO
DELETE TOP (1000) FROM "Procgate"."SignInState" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ExpiresAt" <= SYSUTCDATETIME()
GO
DELETE TOP (1000) FROM "Procgate"."SignInState" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("Network" = @0 AND "ExpiresAt" < @0)
GO
DELETE TOP (1000) FROM "Procgate"."SignInState" WITH (READPAST, READCOMMITTEDLOCK) WHERE (NOT("Network" IS NULL) AND "ExpiresAt" < @0)
GO
DELETE TOP (1000) FROM "Procgate"."TraceEntry" WITH (READPAST, READCOMMITTEDLOCK) WHERE "RunNumber" = @0
GO
DELETE TOP (1000) FROM "Procgate"."UserSession" WITH (READPAST, READCOMMITTEDLOCK) WHERE "ExpiresAt" <= SYSUTCDATETIME()
GO
DELETE TOP (1000) FROM "Procgate"."UserSession" WITH (READPAST, READCOMMITTEDLOCK) WHERE "LastSeenAt" <= DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME()))
GO
DELETE TOP (1000) FROM "SoftadminApi"."Log" WITH (READPAST, READCOMMITTEDLOCK) WHERE "LogDatetimeUtc" < @0
GO
DELETE TOP (1000) FROM "SoftadminApi"."LoginLog" WITH (READPAST, READCOMMITTEDLOCK) WHERE "LoginDatetimeUtc" < @0
GO
DELETE TOP (1000) FROM "SoftadminApi"."LoginLog" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("Subject" IS NULL AND "UserId" IS NULL AND "Result" IN (@0) AND "Address" = @0 AND "LoginLogId" < @0)
GO
DELETE TOP (1000) FROM "SoftadminApi"."LoginLog" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("Subject" IS NULL AND "UserId" IS NULL AND "Result" IN (@0) AND "LoginLogId" < @0)
GO
EXEC sys.sp_describe_first_result_set @tsql = @0
GO
INSERT INTO "Procgate"."Definition"("Section", "Name", "Body", "Setting", "Revision") VALUES (@0, @0, @0, @0, @0)
GO
INSERT INTO "Procgate"."FailedRequest" ("TraceId", "StartedAt", "DurationMs", "Api", "Version", "Method", "Verb", "Caller", "StatusCode", "Error", "SqlCode", "Routine", "Line", "Arguments", "DroppedBefore") VALUES (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."FailedRequest" ("TraceId", "StartedAt", "DurationMs", "Api", "Version", "Method", "Verb", "Caller", "StatusCode", "Error", "SqlCode", "Routine", "Line", "Arguments", "DroppedBefore") VALUES (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0), (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."IdempotencyKey"("KeyHash", "RequestHash", "ContextHash", "AnonymousBytes", "Attempt", "SealedOutcome", "AliveUntil", "ExpiresAt") VALUES (@0, @0, @0, @0, @0, @0, DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())))
GO
INSERT INTO "Procgate"."JobDeadline"("Job", "CountsFrom", "IsReported") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."JobMark"("MarkKey", "Job", "Value") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."JobTurn"("Job", "RunNumber", "Revision") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."LoggedCall" ("RunId", "Job", "Service", "Method", "RequestId", "Attempt", "Verb", "Url", "StatusCode", "Error", "Failed", "StartedAt", "DurationMs", "ExpiresAt", "RequestHeaders", "RequestBody", "ResponseHeaders", "ResponseBody") VALUES (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."LoggedCall" ("RunId", "Job", "Service", "Method", "RequestId", "Attempt", "Verb", "Url", "StatusCode", "Error", "Failed", "StartedAt", "DurationMs", "ExpiresAt", "RequestHeaders", "RequestBody", "ResponseHeaders", "ResponseBody") VALUES (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0), (@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."MethodSample" ("MinuteNumber", "Api", "Version", "Method", "Answered", "Refused", "Failed", "Seconds") VALUES (@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."MethodSample" ("MinuteNumber", "Api", "Version", "Method", "Answered", "Refused", "Failed", "Seconds") VALUES (@0,@0,@0,@0,@0,@0,@0,@0), (@0,@0,@0,@0,@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."PasswordAttempt"("AttemptId", "UsernameHash", "Network", "ExpiresAt") VALUES (@0, @0, @0, DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())))
GO
INSERT INTO "Procgate"."RefreshToken"("Credentials", "Revision", "Sealed", "BusyUntil") VALUES (@0, @0, @0, DEFAULT)
GO
INSERT INTO "Procgate"."RunAlias"("StartKey", "RunNumber", "ParametersHash") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."SamlKey"("Provider", "Certificate", "SealedPrivateKey", "OtherStage", "OtherCertificate", "OtherSealedPrivateKey") VALUES (@0, @0, @0, DEFAULT, DEFAULT, DEFAULT)
GO
INSERT INTO "Procgate"."Schedule"("Job", "Timing", "NextAt") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."ScimLock"("Provider") VALUES (@0)
GO
INSERT INTO "Procgate"."ScimStatus"("Provider", "LastCalledAt", "LastRefusedAt", "LastErrorAt", "LastError") VALUES (@0, DEFAULT, DEFAULT, DEFAULT, DEFAULT)
GO
INSERT INTO "Procgate"."SecondFactor"("UserId", "SealedSecret", "LastStep") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."SignInState"("KeyHash", "SealedValue", "Network", "ExpiresAt") VALUES (@0, @0, @0, DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())))
GO
INSERT INTO "Procgate"."ToolNameList"("VersionHash", "Revision", "NamesJson") VALUES (@0, @0, @0)
GO
INSERT INTO "Procgate"."TraceEntry" ("RunNumber", "Body") VALUES (@0,@0)
GO
INSERT INTO "Procgate"."TraceEntry" ("RunNumber", "Body") VALUES (@0,@0), (@0,@0)
GO
INSERT INTO "Procgate"."TrafficSample" ("MinuteNumber", "Answered", "Refused", "Failed") VALUES (@0,@0,@0,@0)
GO
INSERT INTO "Procgate"."UserPassword"("UserId", "PasswordHash") VALUES (@0, @0)
GO
INSERT INTO "Procgate"."UserSession"("TokenHash", "UserId", "Provider", "SubjectHash", "ProviderSessionHash", "SealedLogoutHint", "ExpiresAt") VALUES (@0, @0, @0, @0, @0, @0, DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())))
GO
INSERT INTO "SoftadminApi"."LoginLog"("Reference", "Provider", "Result", "Reason", "UserId", "Username", "Subject", "Address", "UserAgent") VALUES (@0, @0, @0, @0, @0, @0, @0, @0, @0)
GO
INSERT INTO "SoftadminApi"."LoginLog"("Reference", "Provider", "Result", "Reason", "UserId", "Username", "Subject", "Address", "UserAgent") VALUES (@0, @0, @0, @0, @0, DEFAULT, @0, @0, @0)
GO
INSERT INTO "SoftadminApi"."RoleFunction"("RoleId", "FunctionId") VALUES (@0, @0)
GO
INSERT INTO "SoftadminApi"."UserFunction"("UserId", "FunctionId") VALUES (@0, @0)
GO
KILL 1
GO
SELECT "AccessChange"."Id" AS "AccessChange_Id", "AccessChange"."Section" AS "AccessChange_Section", "AccessChange"."Name" AS "AccessChange_Name", "AccessChange"."ChangedBy" AS "AccessChange_ChangedBy", "AccessChange"."ChangedAt" AS "AccessChange_ChangedAt", "AccessChange"."BeforeJson" AS "AccessChange_BeforeJson", "AccessChange"."AfterJson" AS "AccessChange_AfterJson" FROM "Procgate"."AccessChange" "AccessChange" WHERE (("AccessChange"."Section" = @0) AND ("AccessChange"."Name" = @0)) ORDER BY "AccessChange"."Id" ASC
GO
SELECT "AccessChange"."Id" AS "AccessChange_Id", "AccessChange"."Section" AS "AccessChange_Section", "AccessChange"."Name" AS "AccessChange_Name", "AccessChange"."ChangedBy" AS "AccessChange_ChangedBy", "AccessChange"."ChangedAt" AS "AccessChange_ChangedAt", "AccessChange"."BeforeJson" AS "AccessChange_BeforeJson", "AccessChange"."AfterJson" AS "AccessChange_AfterJson" FROM "Procgate"."AccessChange" "AccessChange" WHERE (("AccessChange"."Section" IN (@0)) AND ("AccessChange"."Id" > @0))
GO
SELECT "AccessFunction"."FunctionId" AS "AccessFunction_FunctionId", "AccessFunction"."FunctionName" AS "AccessFunction_FunctionName" FROM "SoftadminApi"."Function" "AccessFunction"
GO
SELECT "AccessFunction"."FunctionId" AS "AccessFunction_FunctionId", "AccessFunction"."FunctionName" AS "AccessFunction_FunctionName" FROM "SoftadminApi"."Function" "AccessFunction" WHERE (("AccessFunction"."FunctionId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "AccessFunction"."FunctionId" AS "AccessFunction_FunctionId", "AccessFunction"."FunctionName" AS "AccessFunction_FunctionName" FROM "SoftadminApi"."Function" "AccessFunction" WHERE (("AccessFunction"."FunctionId" IN (@0)))
GO
SELECT "AccessFunction"."FunctionId" AS "AccessFunction_FunctionId", "AccessFunction"."FunctionName" AS "AccessFunction_FunctionName" FROM "SoftadminApi"."Function" "AccessFunction" WHERE (("AccessFunction"."FunctionName" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "AccessFunction"."FunctionId" AS "AccessFunction_FunctionId", "AccessFunction"."FunctionName" AS "AccessFunction_FunctionName" FROM "SoftadminApi"."Function" "AccessFunction" WHERE ((0=1))
GO
SELECT "DefinitionChange"."ChangeId" AS "DefinitionChange_ChangeId", "DefinitionChange"."Section" AS "DefinitionChange_Section", "DefinitionChange"."Name" AS "DefinitionChange_Name", "DefinitionChange"."Body" AS "DefinitionChange_Body", "DefinitionChange"."Revision" AS "DefinitionChange_Revision", "DefinitionChange"."ChangedBy" AS "DefinitionChange_ChangedBy", "DefinitionChange"."ChangedAt" AS "DefinitionChange_ChangedAt" FROM "Procgate"."DefinitionChange" "DefinitionChange" WHERE (("DefinitionChange"."Section" = @0)) ORDER BY "DefinitionChange"."Revision" ASC
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Body" AS "DefinitionRow_Body", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow"
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Body" AS "DefinitionRow_Body", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow" WHERE (("DefinitionRow"."Revision" >= @0))
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Body" AS "DefinitionRow_Body", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow" WHERE (("DefinitionRow"."Section" = @0) AND ("DefinitionRow"."Name" = @0))
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Body" AS "DefinitionRow_Body", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow" WHERE (("DefinitionRow"."Section" = @0))
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Body" AS "DefinitionRow_Body", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow" WHERE ((NOT("DefinitionRow"."Section" IN (@0))))
GO
SELECT "DefinitionRow"."Section" AS "DefinitionRow_Section", "DefinitionRow"."Name" AS "DefinitionRow_Name", "DefinitionRow"."Revision" AS "DefinitionRow_Revision" FROM "Procgate"."Definition" "DefinitionRow"
GO
SELECT "FailedRequest"."Id" AS "FailedRequest_Id" FROM "Procgate"."FailedRequest" "FailedRequest" ORDER BY "FailedRequest_Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "FailedRequest"."Id" AS "FailedRequest_Id" FROM "Procgate"."FailedRequest" "FailedRequest" WHERE (("FailedRequest"."StatusCode" < @0)) ORDER BY "FailedRequest_Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "FailedRequest"."Id" AS "FailedRequest_Id", "FailedRequest"."TraceId" AS "FailedRequest_TraceId", "FailedRequest"."StartedAt" AS "FailedRequest_StartedAt", "FailedRequest"."DurationMs" AS "FailedRequest_DurationMs", "FailedRequest"."Api" AS "FailedRequest_Api", "FailedRequest"."Version" AS "FailedRequest_Version", "FailedRequest"."Method" AS "FailedRequest_Method", "FailedRequest"."Verb" AS "FailedRequest_Verb", "FailedRequest"."Caller" AS "FailedRequest_Caller", "FailedRequest"."StatusCode" AS "FailedRequest_StatusCode", "FailedRequest"."Error" AS "FailedRequest_Error", "FailedRequest"."SqlCode" AS "FailedRequest_SqlCode", "FailedRequest"."Routine" AS "FailedRequest_Routine", "FailedRequest"."Line" AS "FailedRequest_Line", "FailedRequest"."Arguments" AS "FailedRequest_Arguments", "FailedRequest"."DroppedBefore" AS "FailedRequest_DroppedBefore" FROM "Procgate"."FailedRequest" "FailedRequest" WHERE (("FailedRequest"."Id" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "FailedRequest"."Id" AS "FailedRequest_Id", "FailedRequest"."TraceId" AS "FailedRequest_TraceId", "FailedRequest"."StartedAt" AS "FailedRequest_StartedAt", "FailedRequest"."DurationMs" AS "FailedRequest_DurationMs", "FailedRequest"."Api" AS "FailedRequest_Api", "FailedRequest"."Version" AS "FailedRequest_Version", "FailedRequest"."Method" AS "FailedRequest_Method", "FailedRequest"."Verb" AS "FailedRequest_Verb", "FailedRequest"."Caller" AS "FailedRequest_Caller", "FailedRequest"."StatusCode" AS "FailedRequest_StatusCode", "FailedRequest"."Error" AS "FailedRequest_Error", "FailedRequest"."SqlCode" AS "FailedRequest_SqlCode", "FailedRequest"."Routine" AS "FailedRequest_Routine", "FailedRequest"."Line" AS "FailedRequest_Line", "FailedRequest"."Arguments" AS "FailedRequest_Arguments", "FailedRequest"."DroppedBefore" AS "FailedRequest_DroppedBefore" FROM "Procgate"."FailedRequest" "FailedRequest" WHERE (("FailedRequest"."TraceId" IN (@0))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "IdempotencyKey"."KeyHash" AS "IdempotencyKey_KeyHash", "IdempotencyKey"."RequestHash" AS "IdempotencyKey_RequestHash", "IdempotencyKey"."ContextHash" AS "IdempotencyKey_ContextHash", "IdempotencyKey"."AnonymousBytes" AS "IdempotencyKey_AnonymousBytes", "IdempotencyKey"."Attempt" AS "IdempotencyKey_Attempt", "IdempotencyKey"."SealedOutcome" AS "IdempotencyKey_SealedOutcome", "IdempotencyKey"."AliveUntil" AS "IdempotencyKey_AliveUntil", "IdempotencyKey"."ExpiresAt" AS "IdempotencyKey_ExpiresAt" FROM "Procgate"."IdempotencyKey" "IdempotencyKey" WHERE (("IdempotencyKey"."KeyHash" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Installation"."InstallationId" AS "Installation_InstallationId", "Installation"."Revision" AS "Installation_Revision", "Installation"."WrappedKey" AS "Installation_WrappedKey" FROM "Procgate"."Installation" "Installation" WHERE (("Installation"."InstallationId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "JobDeadline"."Job" AS "JobDeadline_Job", "JobDeadline"."CountsFrom" AS "JobDeadline_CountsFrom", "JobDeadline"."IsReported" AS "JobDeadline_IsReported" FROM "Procgate"."JobDeadline" "JobDeadline"
GO
SELECT "JobMark"."MarkKey" AS "JobMark_MarkKey", "JobMark"."Job" AS "JobMark_Job", "JobMark"."Value" AS "JobMark_Value" FROM "Procgate"."JobMark" "JobMark" WHERE (("JobMark"."Job" = @0) AND (NOT("JobMark"."Value" IS NULL)) AND ("JobMark"."MarkKey" IN (@0)))
GO
SELECT "JobMark"."MarkKey" AS "JobMark_MarkKey", "JobMark"."Job" AS "JobMark_Job", "JobMark"."Value" AS "JobMark_Value" FROM "Procgate"."JobMark" "JobMark" WHERE (("JobMark"."Job" = @0) AND (NOT("JobMark"."Value" IS NULL)) AND (0=1))
GO
SELECT "JobMark"."MarkKey" AS "JobMark_MarkKey", "JobMark"."Job" AS "JobMark_Job", "JobMark"."Value" AS "JobMark_Value" FROM "Procgate"."JobMark" "JobMark" WHERE (("JobMark"."Job" = @0) AND (NOT("JobMark"."Value" IS NULL)) AND (NOT("JobMark"."MarkKey" IN (@0)))) ORDER BY "JobMark"."MarkKey" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "JobMark"."MarkKey" AS "JobMark_MarkKey", "JobMark"."Job" AS "JobMark_Job", "JobMark"."Value" AS "JobMark_Value" FROM "Procgate"."JobMark" "JobMark" WHERE (("JobMark"."Job" = @0) AND (NOT("JobMark"."Value" IS NULL)) AND (NOT(0=1))) ORDER BY "JobMark"."MarkKey" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "JobMark"."MarkKey" AS "JobMark_MarkKey", "JobMark"."Job" AS "JobMark_Job", "JobMark"."Value" AS "JobMark_Value" FROM "Procgate"."JobMark" "JobMark" WHERE (("JobMark"."MarkKey" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "JobTurn"."Job" AS "JobTurn_Job", "JobTurn"."RunNumber" AS "JobTurn_RunNumber", "JobTurn"."Revision" AS "JobTurn_Revision" FROM "Procgate"."JobTurn" "JobTurn" WHERE (("JobTurn"."Job" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Language"."LanguageId" AS "Language_LanguageId", "Language"."CultureCode" AS "Language_CultureCode", "Language"."IsEnabled" AS "Language_IsEnabled" FROM "SoftadminApi"."Language" "Language" ORDER BY "Language"."CultureCode" ASC
GO
SELECT "Language"."LanguageId" AS "Language_LanguageId", "Language"."CultureCode" AS "Language_CultureCode", "Language"."IsEnabled" AS "Language_IsEnabled" FROM "SoftadminApi"."Language" "Language" WHERE (("Language"."LanguageId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "LoggedCall"."CallId" AS "LoggedCall_CallId", "LoggedCall"."RunId" AS "LoggedCall_RunId", "LoggedCall"."Job" AS "LoggedCall_Job", "LoggedCall"."Service" AS "LoggedCall_Service", "LoggedCall"."Method" AS "LoggedCall_Method", "LoggedCall"."RequestId" AS "LoggedCall_RequestId", "LoggedCall"."Attempt" AS "LoggedCall_Attempt", "LoggedCall"."Verb" AS "LoggedCall_Verb", "LoggedCall"."Url" AS "LoggedCall_Url", "LoggedCall"."StatusCode" AS "LoggedCall_StatusCode", "LoggedCall"."Error" AS "LoggedCall_Error", "LoggedCall"."Failed" AS "LoggedCall_Failed", "LoggedCall"."StartedAt" AS "LoggedCall_StartedAt", "LoggedCall"."DurationMs" AS "LoggedCall_DurationMs", "LoggedCall"."ExpiresAt" AS "LoggedCall_ExpiresAt", "LoggedCall"."RequestHeaders" AS "LoggedCall_RequestHeaders", "LoggedCall"."RequestBody" AS "LoggedCall_RequestBody", "LoggedCall"."ResponseHeaders" AS "LoggedCall_ResponseHeaders", "LoggedCall"."ResponseBody" AS "LoggedCall_ResponseBody" FROM "Procgate"."LoggedCall" "LoggedCall" WHERE (("LoggedCall"."CallId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "LoginLogEntry"."LoginLogId" AS "LoginLogEntry_LoginLogId", "LoginLogEntry"."Subject" AS "LoginLogEntry_Subject", "LoginLogEntry"."UserId" AS "LoginLogEntry_UserId" FROM "SoftadminApi"."LoginLog" "LoginLogEntry" WHERE (("LoginLogEntry"."Provider" = @0) AND ("LoginLogEntry"."Subject" = @0) AND (NOT("LoginLogEntry"."UserId" IS NULL))) ORDER BY "LoginLogEntry_LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RefreshToken"."Credentials" AS "RefreshToken_Credentials", "RefreshToken"."Revision" AS "RefreshToken_Revision", "RefreshToken"."Sealed" AS "RefreshToken_Sealed", "RefreshToken"."BusyUntil" AS "RefreshToken_BusyUntil" FROM "Procgate"."RefreshToken" "RefreshToken" WHERE (("RefreshToken"."Credentials" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Role"."RoleId" AS "Role_RoleId", "Role"."RoleName" AS "Role_RoleName" FROM "SoftadminApi"."Role" "Role"
GO
SELECT "Role"."RoleId" AS "Role_RoleId", "Role"."RoleName" AS "Role_RoleName" FROM "SoftadminApi"."Role" "Role" WHERE (("Role"."RoleId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RoleFunction"."RoleId" AS "RoleFunction_RoleId", "RoleFunction"."FunctionId" AS "RoleFunction_FunctionId" FROM "SoftadminApi"."RoleFunction" "RoleFunction" WHERE (("RoleFunction"."RoleId" = @0))
GO
SELECT "Run"."RunNumber" AS "Run_RunNumber", "Run"."Id" AS "Run_Id", "Run"."StartKey" AS "Run_StartKey", "Run"."Job" AS "Run_Job", "Run"."Parameters" AS "Run_Parameters", "Run"."Origin" AS "Run_Origin", "Run"."StartedBy" AS "Run_StartedBy", "Run"."StarterKey" AS "Run_StarterKey", "Run"."UserId" AS "Run_UserId", "Run"."Debug" AS "Run_Debug", "Run"."PreviousRunId" AS "Run_PreviousRunId", "Run"."PublishedAs" AS "Run_PublishedAs", "Run"."TraceParent" AS "Run_TraceParent", "Run"."TraceState" AS "Run_TraceState", "Run"."Status" AS "Run_Status", "Run"."CancelRequested" AS "Run_CancelRequested", "Run"."Lease" AS "Run_Lease", "Run"."DueAt" AS "Run_DueAt", "Run"."DelayedUntil" AS "Run_DelayedUntil", "Run"."Takeovers" AS "Run_Takeovers", "Run"."HasRequests" AS "Run_HasRequests", "Run"."BatchId" AS "Run_BatchId", "Run"."RequestCount" AS "Run_RequestCount", "Run"."ClearedThrough" AS "Run_ClearedThrough", "Run"."Spared" AS "Run_Spared", "Run"."Progress" AS "Run_Progress", "Run"."Forwarding" AS "Run_Forwarding", "Run"."Result" AS "Run_Result", "Run"."Message" AS "Run_Message", "Run"."Error" AS "Run_Error", "Run"."CreatedAt" AS "Run_CreatedAt", "Run"."StartedAt" AS "Run_StartedAt", "Run"."FinishedAt" AS "Run_FinishedAt" FROM "Procgate"."Run" "Run" WHERE (("Run"."RunNumber" = @0) AND ("Run"."Lease" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Run"."RunNumber" AS "Run_RunNumber", "Run"."Id" AS "Run_Id", "Run"."StartKey" AS "Run_StartKey", "Run"."Job" AS "Run_Job", "Run"."Parameters" AS "Run_Parameters", "Run"."Origin" AS "Run_Origin", "Run"."StartedBy" AS "Run_StartedBy", "Run"."StarterKey" AS "Run_StarterKey", "Run"."UserId" AS "Run_UserId", "Run"."Debug" AS "Run_Debug", "Run"."PreviousRunId" AS "Run_PreviousRunId", "Run"."PublishedAs" AS "Run_PublishedAs", "Run"."TraceParent" AS "Run_TraceParent", "Run"."TraceState" AS "Run_TraceState", "Run"."Status" AS "Run_Status", "Run"."CancelRequested" AS "Run_CancelRequested", "Run"."Lease" AS "Run_Lease", "Run"."DueAt" AS "Run_DueAt", "Run"."DelayedUntil" AS "Run_DelayedUntil", "Run"."Takeovers" AS "Run_Takeovers", "Run"."HasRequests" AS "Run_HasRequests", "Run"."BatchId" AS "Run_BatchId", "Run"."RequestCount" AS "Run_RequestCount", "Run"."ClearedThrough" AS "Run_ClearedThrough", "Run"."Spared" AS "Run_Spared", "Run"."Progress" AS "Run_Progress", "Run"."Forwarding" AS "Run_Forwarding", "Run"."Result" AS "Run_Result", "Run"."Message" AS "Run_Message", "Run"."Error" AS "Run_Error", "Run"."CreatedAt" AS "Run_CreatedAt", "Run"."StartedAt" AS "Run_StartedAt", "Run"."FinishedAt" AS "Run_FinishedAt" FROM "Procgate"."Run" "Run" WHERE (("Run"."RunNumber" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Run"."RunNumber" AS "Run_RunNumber", "Run"."RequestCount" AS "Run_RequestCount", "Run"."ClearedThrough" AS "Run_ClearedThrough", "Run"."Spared" AS "Run_Spared" FROM "Procgate"."Run" "Run" WHERE (("Run"."RunNumber" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunAlias"."StartKey" AS "RunAlias_StartKey", "RunAlias"."RunNumber" AS "RunAlias_RunNumber", "RunAlias"."ParametersHash" AS "RunAlias_ParametersHash" FROM "Procgate"."RunAlias" "RunAlias" WHERE (("RunAlias"."StartKey" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunAnswer"."RunNumber" AS "RunAnswer_RunNumber", "RunAnswer"."Body" AS "RunAnswer_Body" FROM "Procgate"."RunAnswer" "RunAnswer" WHERE (("RunAnswer"."RunNumber" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunNumber" AS "runNumber", "Id" AS "id", "StartKey" AS "startKey", "Job" AS "job", "Parameters" AS "parameters", "Origin" AS "origin", "StartedBy" AS "startedBy", "StarterKey" AS "starterKey", "UserId" AS "userId", "Debug" AS "debug", "PreviousRunId" AS "previousRunId", "PublishedAs" AS "publishedAs", "TraceParent" AS "traceParent", "TraceState" AS "traceState", "Status" AS "status", "CancelRequested" AS "cancelRequested", "Lease" AS "lease", "DueAt" AS "dueAt", "DelayedUntil" AS "delayedUntil", "Takeovers" AS "takeovers", "HasRequests" AS "hasRequests", "BatchId" AS "batchId", "RequestCount" AS "requestCount", "ClearedThrough" AS "clearedThrough", "Spared" AS "spared", "Progress" AS "progress", "Forwarding" AS "forwarding", "Result" AS "result", "Message" AS "message", "Error" AS "error", "CreatedAt" AS "createdAt", "StartedAt" AS "startedAt", "FinishedAt" AS "finishedAt" FROM "Procgate"."Run" WITH (FORCESEEK) WHERE "Id" = @0
GO
SELECT "RunNumber" AS "runNumber", "Id" AS "id", "StartKey" AS "startKey", "Job" AS "job", "Parameters" AS "parameters", "Origin" AS "origin", "StartedBy" AS "startedBy", "StarterKey" AS "starterKey", "UserId" AS "userId", "Debug" AS "debug", "PreviousRunId" AS "previousRunId", "PublishedAs" AS "publishedAs", "TraceParent" AS "traceParent", "TraceState" AS "traceState", "Status" AS "status", "CancelRequested" AS "cancelRequested", "Lease" AS "lease", "DueAt" AS "dueAt", "DelayedUntil" AS "delayedUntil", "Takeovers" AS "takeovers", "HasRequests" AS "hasRequests", "BatchId" AS "batchId", "RequestCount" AS "requestCount", "ClearedThrough" AS "clearedThrough", "Spared" AS "spared", "Progress" AS "progress", "Forwarding" AS "forwarding", "Result" AS "result", "Message" AS "message", "Error" AS "error", "CreatedAt" AS "createdAt", "StartedAt" AS "startedAt", "FinishedAt" AS "finishedAt" FROM "Procgate"."Run" WITH (FORCESEEK) WHERE "StartKey" = @0
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."Ordinal" BETWEEN @0 AND @0) AND ("RunRequest"."State" = @0)) ORDER BY "RunRequest"."Ordinal" ASC
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."Ordinal" IN (@0)) AND ("RunRequest"."State" = @0)) ORDER BY "RunRequest"."Ordinal" ASC
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND ("RunRequest"."Ordinal" > @0)) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0)) ORDER BY "RunRequest"."Ordinal" ASC
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0)) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND (0=1) AND ("RunRequest"."State" = @0)) ORDER BY "RunRequest"."Ordinal" ASC
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."Ordinal" > @0)))) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND ("RunRequest"."Ordinal" > @0))) OR ((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" > @0 AND ("RunRequest"."Ordinal" <= @0 AND NOT("RunRequest"."Ordinal" IN (@0)))))))) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND ("RunRequest"."Ordinal" > @0))) OR ((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" > @0 AND ("RunRequest"."Ordinal" <= @0 AND NOT(0=1))))))) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "RunRequest"."RunNumber" AS "RunRequest_RunNumber", "RunRequest"."Ordinal" AS "RunRequest_Ordinal", "RunRequest"."RequestId" AS "RunRequest_RequestId", "RunRequest"."MethodName" AS "RunRequest_MethodName", "RunRequest"."Generation" AS "RunRequest_Generation", "RunRequest"."Details" AS "RunRequest_Details", "RunRequest"."NotBeforeMs" AS "RunRequest_NotBeforeMs", "RunRequest"."State" AS "RunRequest_State", "RunRequest"."Error" AS "RunRequest_Error", "RunRequest"."StatusCode" AS "RunRequest_StatusCode" FROM "Procgate"."RunRequest" "RunRequest" WHERE (((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" > @0 AND "RunRequest"."Ordinal" > @0)))) OR ((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" > @0 AND "RunRequest"."Ordinal" IN (@0)))))) ORDER BY "RunRequest"."Ordinal" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "SamlKey"."Provider" AS "SamlKey_Provider", "SamlKey"."Certificate" AS "SamlKey_Certificate", "SamlKey"."SealedPrivateKey" AS "SamlKey_SealedPrivateKey", "SamlKey"."OtherStage" AS "SamlKey_OtherStage", "SamlKey"."OtherCertificate" AS "SamlKey_OtherCertificate", "SamlKey"."OtherSealedPrivateKey" AS "SamlKey_OtherSealedPrivateKey" FROM "Procgate"."SamlKey" "SamlKey" WHERE (("SamlKey"."Provider" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "Schedule"."Job" AS "Schedule_Job", "Schedule"."Timing" AS "Schedule_Timing", "Schedule"."NextAt" AS "Schedule_NextAt" FROM "Procgate"."Schedule" "Schedule"
GO
SELECT "ScimStatus"."Provider" AS "ScimStatus_Provider", "ScimStatus"."LastCalledAt" AS "ScimStatus_LastCalledAt", "ScimStatus"."LastRefusedAt" AS "ScimStatus_LastRefusedAt", "ScimStatus"."LastErrorAt" AS "ScimStatus_LastErrorAt", "ScimStatus"."LastError" AS "ScimStatus_LastError" FROM "Procgate"."ScimStatus" "ScimStatus" WHERE (("ScimStatus"."Provider" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "SecondFactor"."UserId" AS "SecondFactor_UserId", "SecondFactor"."SealedSecret" AS "SecondFactor_SealedSecret", "SecondFactor"."LastStep" AS "SecondFactor_LastStep" FROM "Procgate"."SecondFactor" "SecondFactor" WHERE "SecondFactor"."UserId" = @0
GO
SELECT "SecondFactor"."UserId" AS "SecondFactor_UserId", "SecondFactor"."SealedSecret" AS "SecondFactor_SealedSecret", "SecondFactor"."LastStep" AS "SecondFactor_LastStep" FROM "Procgate"."SecondFactor" "SecondFactor" WHERE (("SecondFactor"."UserId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "SignInState"."KeyHash" AS "SignInState_KeyHash", "SignInState"."SealedValue" AS "SignInState_SealedValue", "SignInState"."Network" AS "SignInState_Network", "SignInState"."ExpiresAt" AS "SignInState_ExpiresAt" FROM "Procgate"."SignInState" "SignInState" WHERE (("SignInState"."KeyHash" = @0) AND ("SignInState"."ExpiresAt" > SYSUTCDATETIME())) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "ToolNameList"."VersionHash" AS "ToolNameList_VersionHash", "ToolNameList"."Revision" AS "ToolNameList_Revision", "ToolNameList"."NamesJson" AS "ToolNameList_NamesJson" FROM "Procgate"."ToolNameList" "ToolNameList" WHERE (("ToolNameList"."VersionHash" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "TraceEntry"."RunNumber" AS "TraceEntry_RunNumber", "TraceEntry"."EntryId" AS "TraceEntry_EntryId", "TraceEntry"."Body" AS "TraceEntry_Body" FROM "Procgate"."TraceEntry" "TraceEntry" WHERE (("TraceEntry"."RunNumber" = @0) AND ("TraceEntry"."EntryId" > @0)) ORDER BY "TraceEntry"."EntryId" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "User"."UserId" AS "User_UserId", "User"."Username" AS "User_Username", "User"."UsernameFirst" AS "User_UsernameFirst", "User"."UsernameLast" AS "User_UsernameLast", "User"."UsernameFull" AS "User_UsernameFull", "User"."UserEmail" AS "User_UserEmail", "User"."RoleId" AS "User_RoleId", "User"."LanguageId" AS "User_LanguageId", "User"."IsEnabled" AS "User_IsEnabled", "User"."IsAdministrator" AS "User_IsAdministrator", "User"."CreateDatetimeUtc" AS "User_CreateDatetimeUtc" FROM "SoftadminApi"."User" "User" WHERE "User"."UserId" = @0
GO
SELECT "User"."UserId" AS "User_UserId", "User"."Username" AS "User_Username", "User"."UsernameFirst" AS "User_UsernameFirst", "User"."UsernameLast" AS "User_UsernameLast", "User"."UsernameFull" AS "User_UsernameFull", "User"."UserEmail" AS "User_UserEmail", "User"."RoleId" AS "User_RoleId", "User"."LanguageId" AS "User_LanguageId", "User"."IsEnabled" AS "User_IsEnabled", "User"."IsAdministrator" AS "User_IsAdministrator", "User"."CreateDatetimeUtc" AS "User_CreateDatetimeUtc" FROM "SoftadminApi"."User" "User" WHERE (("User"."UserId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "UserFunction"."UserId" AS "UserFunction_UserId", "UserFunction"."FunctionId" AS "UserFunction_FunctionId" FROM "SoftadminApi"."UserFunction" "UserFunction" WHERE (("UserFunction"."UserId" = @0))
GO
SELECT "UserPassword"."UserId" AS "UserPassword_UserId" FROM "Procgate"."UserPassword" "UserPassword"
GO
SELECT "UserPassword"."UserId" AS "UserPassword_UserId", "UserPassword"."PasswordHash" AS "UserPassword_PasswordHash" FROM "Procgate"."UserPassword" "UserPassword" WHERE "UserPassword"."UserId" = @0
GO
SELECT "UserPassword"."UserId" AS "UserPassword_UserId", "UserPassword"."PasswordHash" AS "UserPassword_PasswordHash" FROM "Procgate"."UserPassword" "UserPassword" WHERE (("UserPassword"."UserId" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "UserSession"."Provider" AS "UserSession_Provider", "UserSession"."CreatedAt" AS "UserSession_CreatedAt", "UserSession"."LastSeenAt" AS "UserSession_LastSeenAt", "UserSession"."ExpiresAt" AS "UserSession_ExpiresAt", "UserSession"."TokenHash" AS "UserSession_TokenHash" FROM "Procgate"."UserSession" "UserSession" WHERE (("UserSession"."UserId" = @0) AND ("UserSession"."ExpiresAt" > SYSUTCDATETIME()) AND ("UserSession"."LastSeenAt" > DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME())))) ORDER BY "UserSession_CreatedAt" DESC
GO
SELECT "UserSession"."TokenHash" AS "UserSession_TokenHash", "UserSession"."UserId" AS "UserSession_UserId" FROM "Procgate"."UserSession" "UserSession" WHERE (("UserSession"."ProviderSessionHash" IN (@0)))
GO
SELECT "UserSession"."TokenHash" AS "UserSession_TokenHash", "UserSession"."UserId" AS "UserSession_UserId", "UserSession"."Provider" AS "UserSession_Provider", "UserSession"."ProviderSessionHash" AS "UserSession_ProviderSessionHash" FROM "Procgate"."UserSession" "UserSession" WHERE (("UserSession"."TokenHash" = @0) AND ("UserSession"."ExpiresAt" > SYSUTCDATETIME()) AND ("UserSession"."LastSeenAt" > DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME())))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "UserSession"."TokenHash" AS "UserSession_TokenHash", "UserSession"."UserId" AS "UserSession_UserId", "UserSession"."Provider" AS "UserSession_Provider", "UserSession"."SubjectHash" AS "UserSession_SubjectHash", "UserSession"."ProviderSessionHash" AS "UserSession_ProviderSessionHash", "UserSession"."SealedLogoutHint" AS "UserSession_SealedLogoutHint", "UserSession"."CreatedAt" AS "UserSession_CreatedAt", "UserSession"."LastSeenAt" AS "UserSession_LastSeenAt", "UserSession"."ExpiresAt" AS "UserSession_ExpiresAt" FROM "Procgate"."UserSession" "UserSession" WHERE (("UserSession"."TokenHash" = @0)) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "c"."Id" AS "c_Id", "c"."Api" AS "c_Api", "c"."IsApplied" AS "c_IsApplied" FROM "Procgate"."CacheClear" "c" WITH (READPAST, READCOMMITTEDLOCK)
GO
SELECT "entry"."Address" AS "sender", COUNT(*) AS "total" FROM "SoftadminApi"."LoginLog" "entry" WHERE ("entry"."Subject" IS NULL AND "entry"."UserId" IS NULL AND "entry"."Result" IN (@0)) GROUP BY "entry"."Address" HAVING COUNT(*) > @0 ORDER BY COUNT(*) DESC
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE "entry"."Failed" = @0 ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE "entry"."RunId" = @0 ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE "entry"."Service" = @0 AND (REPLACE(LOWER("entry"."Url"), LOWER(@0), '') <> LOWER("entry"."Url") OR REPLACE(LOWER("entry"."RequestId"), LOWER(@0), '') <> LOWER("entry"."RequestId") OR REPLACE(LOWER("entry"."Error"), LOWER(@0), '') <> LOWER("entry"."Error") OR REPLACE(LOWER("entry"."RequestBody"), LOWER(@0), '') <> LOWER("entry"."RequestBody") OR REPLACE(LOWER("entry"."ResponseBody"), LOWER(@0), '') <> LOWER("entry"."ResponseBody")) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE "entry"."Service" = @0 AND (REPLACE(LOWER("entry"."Url"), LOWER(@0), '') <> LOWER("entry"."Url") OR REPLACE(LOWER("entry"."RequestId"), LOWER(@0), '') <> LOWER("entry"."RequestId") OR REPLACE(LOWER("entry"."Error"), LOWER(@0), '') <> LOWER("entry"."Error")) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE "entry"."Service" = @0 ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE ("entry"."Service" = @0 AND "entry"."CallId" < @0) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE ("entry"."Service" = @0 AND "entry"."Failed" = @0) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE ("entry"."Service" = @0 AND "entry"."Method" = @0 AND "entry"."StatusCode" = @0) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE ("entry"."Service" = @0 AND ("entry"."StartedAt" < @0)) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."CallId" AS "entry_CallId", "entry"."RunId" AS "entry_RunId", "entry"."Job" AS "entry_Job", "entry"."Service" AS "entry_Service", "entry"."Method" AS "entry_Method", "entry"."RequestId" AS "entry_RequestId", "entry"."Attempt" AS "entry_Attempt", "entry"."Verb" AS "entry_Verb", "entry"."Url" AS "entry_Url", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."Failed" AS "entry_Failed", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs" FROM "Procgate"."LoggedCall" "entry" WHERE ("entry"."Service" = @0 AND ("entry"."StartedAt" >= @0)) ORDER BY "entry_CallId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId" FROM "Procgate"."DefinitionChange" "entry" WHERE EXISTS (SELECT 1 FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" > "entry"."ChangeId" AND "other"."ChangedAt" < @0) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."Body" AS "entry_Body", "entry"."Revision" AS "entry_Revision", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "previous"."ChangeId" AS "previous_ChangeId", "previous"."Section" AS "previous_Section", "previous"."Name" AS "previous_Name", "previous"."Body" AS "previous_Body", "previous"."Revision" AS "previous_Revision", "previous"."ChangedBy" AS "previous_ChangedBy", "previous"."ChangedAt" AS "previous_ChangedAt" FROM "Procgate"."DefinitionChange" "entry" LEFT JOIN "Procgate"."DefinitionChange" "previous" ON "previous"."ChangeId" = (SELECT MAX("other"."ChangeId") FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" < "entry"."ChangeId") ORDER BY "entry"."ChangeId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."Body" AS "entry_Body", "entry"."Revision" AS "entry_Revision", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "previous"."ChangeId" AS "previous_ChangeId", "previous"."Section" AS "previous_Section", "previous"."Name" AS "previous_Name", "previous"."Body" AS "previous_Body", "previous"."Revision" AS "previous_Revision", "previous"."ChangedBy" AS "previous_ChangedBy", "previous"."ChangedAt" AS "previous_ChangedAt" FROM "Procgate"."DefinitionChange" "entry" LEFT JOIN "Procgate"."DefinitionChange" "previous" ON "previous"."ChangeId" = (SELECT MAX("other"."ChangeId") FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" < "entry"."ChangeId") WHERE "entry"."ChangeId" = @0 ORDER BY "entry"."ChangeId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."Body" AS "entry_Body", "entry"."Revision" AS "entry_Revision", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "previous"."ChangeId" AS "previous_ChangeId", "previous"."Section" AS "previous_Section", "previous"."Name" AS "previous_Name", "previous"."Body" AS "previous_Body", "previous"."Revision" AS "previous_Revision", "previous"."ChangedBy" AS "previous_ChangedBy", "previous"."ChangedAt" AS "previous_ChangedAt" FROM "Procgate"."DefinitionChange" "entry" LEFT JOIN "Procgate"."DefinitionChange" "previous" ON "previous"."ChangeId" = (SELECT MAX("other"."ChangeId") FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" < "entry"."ChangeId") WHERE "entry"."Name" = @0 ORDER BY "entry"."ChangeId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."Body" AS "entry_Body", "entry"."Revision" AS "entry_Revision", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "previous"."ChangeId" AS "previous_ChangeId", "previous"."Section" AS "previous_Section", "previous"."Name" AS "previous_Name", "previous"."Body" AS "previous_Body", "previous"."Revision" AS "previous_Revision", "previous"."ChangedBy" AS "previous_ChangedBy", "previous"."ChangedAt" AS "previous_ChangedAt" FROM "Procgate"."DefinitionChange" "entry" LEFT JOIN "Procgate"."DefinitionChange" "previous" ON "previous"."ChangeId" = (SELECT MAX("other"."ChangeId") FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" < "entry"."ChangeId") WHERE ("entry"."Name" = @0 AND "entry"."ChangeId" < @0) ORDER BY "entry"."ChangeId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ChangeId" AS "entry_ChangeId", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."Body" AS "entry_Body", "entry"."Revision" AS "entry_Revision", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "previous"."ChangeId" AS "previous_ChangeId", "previous"."Section" AS "previous_Section", "previous"."Name" AS "previous_Name", "previous"."Body" AS "previous_Body", "previous"."Revision" AS "previous_Revision", "previous"."ChangedBy" AS "previous_ChangedBy", "previous"."ChangedAt" AS "previous_ChangedAt" FROM "Procgate"."DefinitionChange" "entry" LEFT JOIN "Procgate"."DefinitionChange" "previous" ON "previous"."ChangeId" = (SELECT MAX("other"."ChangeId") FROM "Procgate"."DefinitionChange" "other" WHERE "other"."Section" = "entry"."Section" AND "other"."Name" = "entry"."Name" AND "other"."ChangeId" < "entry"."ChangeId") WHERE ("entry"."Section" = @0 AND "entry"."Name" = @0) ORDER BY "entry"."ChangeId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ExpiresAt" AS "cutoff" FROM "Procgate"."SignInState" "entry" WHERE "entry"."Network" = @0 ORDER BY "entry"."ExpiresAt" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ExpiresAt" AS "cutoff" FROM "Procgate"."SignInState" "entry" WHERE NOT("entry"."Network" IS NULL) ORDER BY "entry"."ExpiresAt" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."FunctionId" AS "entry_FunctionId", "entry"."FunctionName" AS "entry_FunctionName" FROM "SoftadminApi"."Function" "entry" WITH (NOLOCK)
GO
SELECT "entry"."FunctionId" AS "entry_FunctionId", "entry"."FunctionName" AS "entry_FunctionName" FROM "SoftadminApi"."Function" "entry" WITH (NOLOCK) ORDER BY "entry"."FunctionName" ASC
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "entry"."BeforeJson" AS "entry_BeforeJson", "entry"."AfterJson" AS "entry_AfterJson" FROM "Procgate"."AccessChange" "entry" ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "entry"."BeforeJson" AS "entry_BeforeJson", "entry"."AfterJson" AS "entry_AfterJson" FROM "Procgate"."AccessChange" "entry" WHERE "entry"."Name" = @0 ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."Section" AS "entry_Section", "entry"."Name" AS "entry_Name", "entry"."ChangedBy" AS "entry_ChangedBy", "entry"."ChangedAt" AS "entry_ChangedAt", "entry"."BeforeJson" AS "entry_BeforeJson", "entry"."AfterJson" AS "entry_AfterJson" FROM "Procgate"."AccessChange" "entry" WHERE ("entry"."Section" = @0 AND "entry"."Name" = @0) ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."TraceId" AS "entry_TraceId", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs", "entry"."Api" AS "entry_Api", "entry"."Version" AS "entry_Version", "entry"."Method" AS "entry_Method", "entry"."Verb" AS "entry_Verb", "entry"."Caller" AS "entry_Caller", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."SqlCode" AS "entry_SqlCode", "entry"."Routine" AS "entry_Routine", "entry"."Line" AS "entry_Line", "entry"."Arguments" AS "entry_Arguments", "entry"."DroppedBefore" AS "entry_DroppedBefore" FROM "Procgate"."FailedRequest" "entry" ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."TraceId" AS "entry_TraceId", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs", "entry"."Api" AS "entry_Api", "entry"."Version" AS "entry_Version", "entry"."Method" AS "entry_Method", "entry"."Verb" AS "entry_Verb", "entry"."Caller" AS "entry_Caller", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."SqlCode" AS "entry_SqlCode", "entry"."Routine" AS "entry_Routine", "entry"."Line" AS "entry_Line", "entry"."Arguments" AS "entry_Arguments", "entry"."DroppedBefore" AS "entry_DroppedBefore" FROM "Procgate"."FailedRequest" "entry" WHERE "entry"."StatusCode" >= @0 AND (REPLACE(LOWER("entry"."Error"), LOWER(@0), '') <> LOWER("entry"."Error") OR REPLACE(LOWER("entry"."Routine"), LOWER(@0), '') <> LOWER("entry"."Routine") OR REPLACE(LOWER("entry"."Caller"), LOWER(@0), '') <> LOWER("entry"."Caller")) ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."TraceId" AS "entry_TraceId", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs", "entry"."Api" AS "entry_Api", "entry"."Version" AS "entry_Version", "entry"."Method" AS "entry_Method", "entry"."Verb" AS "entry_Verb", "entry"."Caller" AS "entry_Caller", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."SqlCode" AS "entry_SqlCode", "entry"."Routine" AS "entry_Routine", "entry"."Line" AS "entry_Line", "entry"."Arguments" AS "entry_Arguments", "entry"."DroppedBefore" AS "entry_DroppedBefore" FROM "Procgate"."FailedRequest" "entry" WHERE "entry"."TraceId" IN (@0) ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."TraceId" AS "entry_TraceId", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs", "entry"."Api" AS "entry_Api", "entry"."Version" AS "entry_Version", "entry"."Method" AS "entry_Method", "entry"."Verb" AS "entry_Verb", "entry"."Caller" AS "entry_Caller", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."SqlCode" AS "entry_SqlCode", "entry"."Routine" AS "entry_Routine", "entry"."Line" AS "entry_Line", "entry"."Arguments" AS "entry_Arguments", "entry"."DroppedBefore" AS "entry_DroppedBefore" FROM "Procgate"."FailedRequest" "entry" WHERE ("entry"."Api" = @0 AND "entry"."Method" = @0) ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Id" AS "entry_Id", "entry"."TraceId" AS "entry_TraceId", "entry"."StartedAt" AS "entry_StartedAt", "entry"."DurationMs" AS "entry_DurationMs", "entry"."Api" AS "entry_Api", "entry"."Version" AS "entry_Version", "entry"."Method" AS "entry_Method", "entry"."Verb" AS "entry_Verb", "entry"."Caller" AS "entry_Caller", "entry"."StatusCode" AS "entry_StatusCode", "entry"."Error" AS "entry_Error", "entry"."SqlCode" AS "entry_SqlCode", "entry"."Routine" AS "entry_Routine", "entry"."Line" AS "entry_Line", "entry"."Arguments" AS "entry_Arguments", "entry"."DroppedBefore" AS "entry_DroppedBefore" FROM "Procgate"."FailedRequest" "entry" WHERE 1=1 AND (REPLACE(LOWER("entry"."Error"), LOWER(@0), '') <> LOWER("entry"."Error") OR REPLACE(LOWER("entry"."Routine"), LOWER(@0), '') <> LOWER("entry"."Routine") OR REPLACE(LOWER("entry"."Caller"), LOWER(@0), '') <> LOWER("entry"."Caller")) ORDER BY "entry"."Id" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LogId" AS "entry_LogId", "entry"."LogLevel" AS "entry_LogLevel", "entry"."LogMessage" AS "entry_LogMessage", "entry"."LogDatetimeUtc" AS "entry_LogDatetimeUtc" FROM "SoftadminApi"."Log" "entry" WITH (READPAST, READCOMMITTEDLOCK) ORDER BY "entry"."LogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LogId" AS "entry_LogId", "entry"."LogLevel" AS "entry_LogLevel", "entry"."LogMessage" AS "entry_LogMessage", "entry"."LogDatetimeUtc" AS "entry_LogDatetimeUtc" FROM "SoftadminApi"."Log" "entry" WITH (READPAST, READCOMMITTEDLOCK) WHERE "entry"."LogLevel" = @0 AND (REPLACE(LOWER("entry"."LogMessage"), LOWER(@0), '') <> LOWER("entry"."LogMessage")) ORDER BY "entry"."LogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LogId" AS "entry_LogId", "entry"."LogLevel" AS "entry_LogLevel", "entry"."LogMessage" AS "entry_LogMessage", "entry"."LogDatetimeUtc" AS "entry_LogDatetimeUtc" FROM "SoftadminApi"."Log" "entry" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("entry"."LogDatetimeUtc" >= @0) ORDER BY "entry"."LogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LogId" AS "entry_LogId", "entry"."LogLevel" AS "entry_LogLevel", "entry"."LogMessage" AS "entry_LogMessage", "entry"."LogDatetimeUtc" AS "entry_LogDatetimeUtc" FROM "SoftadminApi"."Log" "entry" WITH (READPAST, READCOMMITTEDLOCK) WHERE ("entry"."LogLevel" = @0 AND "entry"."LogId" < @0) AND (REPLACE(LOWER("entry"."LogMessage"), LOWER(@0), '') <> LOWER("entry"."LogMessage")) ORDER BY "entry"."LogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "cutoff" FROM "SoftadminApi"."LoginLog" "entry" WHERE ("entry"."Subject" IS NULL AND "entry"."UserId" IS NULL AND "entry"."Result" IN (@0) AND "entry"."Address" = @0) ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "cutoff" FROM "SoftadminApi"."LoginLog" "entry" WHERE ("entry"."Subject" IS NULL AND "entry"."UserId" IS NULL AND "entry"."Result" IN (@0)) ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "entry_LoginLogId", "entry"."LoginDatetimeUtc" AS "entry_LoginDatetimeUtc", "entry"."Reference" AS "entry_Reference", "entry"."Provider" AS "entry_Provider", "entry"."Result" AS "entry_Result", "entry"."Reason" AS "entry_Reason", "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."Subject" AS "entry_Subject", "entry"."Address" AS "entry_Address", "entry"."UserAgent" AS "entry_UserAgent" FROM "SoftadminApi"."LoginLog" "entry" ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "entry_LoginLogId", "entry"."LoginDatetimeUtc" AS "entry_LoginDatetimeUtc", "entry"."Reference" AS "entry_Reference", "entry"."Provider" AS "entry_Provider", "entry"."Result" AS "entry_Result", "entry"."Reason" AS "entry_Reason", "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."Subject" AS "entry_Subject", "entry"."Address" AS "entry_Address", "entry"."UserAgent" AS "entry_UserAgent" FROM "SoftadminApi"."LoginLog" "entry" WHERE "entry"."Reference" = @0 ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "entry_LoginLogId", "entry"."LoginDatetimeUtc" AS "entry_LoginDatetimeUtc", "entry"."Reference" AS "entry_Reference", "entry"."Provider" AS "entry_Provider", "entry"."Result" AS "entry_Result", "entry"."Reason" AS "entry_Reason", "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."Subject" AS "entry_Subject", "entry"."Address" AS "entry_Address", "entry"."UserAgent" AS "entry_UserAgent" FROM "SoftadminApi"."LoginLog" "entry" WHERE "entry"."Result" = @0 AND (REPLACE(LOWER("entry"."Username"), LOWER(@0), '') <> LOWER("entry"."Username") OR REPLACE(LOWER("entry"."Subject"), LOWER(@0), '') <> LOWER("entry"."Subject") OR REPLACE(LOWER("entry"."Reason"), LOWER(@0), '') <> LOWER("entry"."Reason")) ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."LoginLogId" AS "entry_LoginLogId", "entry"."LoginDatetimeUtc" AS "entry_LoginDatetimeUtc", "entry"."Reference" AS "entry_Reference", "entry"."Provider" AS "entry_Provider", "entry"."Result" AS "entry_Result", "entry"."Reason" AS "entry_Reason", "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."Subject" AS "entry_Subject", "entry"."Address" AS "entry_Address", "entry"."UserAgent" AS "entry_UserAgent" FROM "SoftadminApi"."LoginLog" "entry" WHERE "entry"."Result" = @0 ORDER BY "entry"."LoginLogId" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."Network" AS "sender", COUNT(*) AS "total" FROM "Procgate"."SignInState" "entry" WHERE NOT("entry"."Network" IS NULL) GROUP BY "entry"."Network" HAVING COUNT(*) > @0 ORDER BY COUNT(*) DESC
GO
SELECT "entry"."ResourceNumber" AS "entry_ResourceNumber", "entry"."Id" AS "entry_Id", "entry"."Provider" AS "entry_Provider", "entry"."Kind" AS "entry_Kind", "entry"."Name" AS "entry_Name", "entry"."Attributes" AS "entry_Attributes", "entry"."IsActive" AS "entry_IsActive", "entry"."UserId" AS "entry_UserId", "entry"."HasDisabledUser" AS "entry_HasDisabledUser" FROM "Procgate"."ScimResource" "entry" WITH (NOLOCK) WHERE ("entry"."Kind" = @0 AND "entry"."ResourceNumber" > @0) AND (REPLACE(LOWER("entry"."Name"), LOWER(@0), '') <> LOWER("entry"."Name")) ORDER BY "entry"."ResourceNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ResourceNumber" AS "entry_ResourceNumber", "entry"."Id" AS "entry_Id", "entry"."Provider" AS "entry_Provider", "entry"."Kind" AS "entry_Kind", "entry"."Name" AS "entry_Name", "entry"."Attributes" AS "entry_Attributes", "entry"."IsActive" AS "entry_IsActive", "entry"."UserId" AS "entry_UserId", "entry"."HasDisabledUser" AS "entry_HasDisabledUser" FROM "Procgate"."ScimResource" "entry" WITH (NOLOCK) WHERE ("entry"."Kind" = @0 AND "entry"."ResourceNumber" > @0) ORDER BY "entry"."ResourceNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."ResourceNumber" AS "entry_ResourceNumber", "entry"."UserId" AS "entry_UserId", "entry"."Provider" AS "entry_Provider" FROM "Procgate"."ScimResource" "entry" WITH (NOLOCK) WHERE ("entry"."UserId" IN (@0) AND "entry"."Provider" IN (@0))
GO
SELECT "entry"."RoleId" AS "entry_RoleId", "entry"."FunctionId" AS "entry_FunctionId" FROM "SoftadminApi"."RoleFunction" "entry" WITH (NOLOCK)
GO
SELECT "entry"."RoleId" AS "entry_RoleId", "entry"."RoleName" AS "entry_RoleName" FROM "SoftadminApi"."Role" "entry" WITH (NOLOCK) ORDER BY "entry"."RoleName" ASC
GO
SELECT "entry"."RoleId" AS "role", COUNT(*) AS "users" FROM "SoftadminApi"."User" "entry" WITH (NOLOCK) GROUP BY "entry"."RoleId"
GO
SELECT "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."UsernameFirst" AS "entry_UsernameFirst", "entry"."UsernameLast" AS "entry_UsernameLast", "entry"."UsernameFull" AS "entry_UsernameFull", "entry"."UserEmail" AS "entry_UserEmail", "entry"."RoleId" AS "entry_RoleId", "entry"."LanguageId" AS "entry_LanguageId", "entry"."IsEnabled" AS "entry_IsEnabled", "entry"."IsAdministrator" AS "entry_IsAdministrator", "entry"."CreateDatetimeUtc" AS "entry_CreateDatetimeUtc" FROM "SoftadminApi"."User" "entry" WITH (NOLOCK) WHERE "entry"."UserId" > @0 AND (REPLACE(LOWER("entry"."Username"), LOWER(@0), '') <> LOWER("entry"."Username") OR REPLACE(LOWER("entry"."UsernameFull"), LOWER(@0), '') <> LOWER("entry"."UsernameFull") OR REPLACE(LOWER("entry"."UserEmail"), LOWER(@0), '') <> LOWER("entry"."UserEmail")) ORDER BY "entry"."UserId" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."UsernameFirst" AS "entry_UsernameFirst", "entry"."UsernameLast" AS "entry_UsernameLast", "entry"."UsernameFull" AS "entry_UsernameFull", "entry"."UserEmail" AS "entry_UserEmail", "entry"."RoleId" AS "entry_RoleId", "entry"."LanguageId" AS "entry_LanguageId", "entry"."IsEnabled" AS "entry_IsEnabled", "entry"."IsAdministrator" AS "entry_IsAdministrator", "entry"."CreateDatetimeUtc" AS "entry_CreateDatetimeUtc" FROM "SoftadminApi"."User" "entry" WITH (NOLOCK) WHERE "entry"."UserId" > @0 ORDER BY "entry"."UserId" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "entry"."UserId" AS "entry_UserId", "entry"."Username" AS "entry_Username", "entry"."UsernameFirst" AS "entry_UsernameFirst", "entry"."UsernameLast" AS "entry_UsernameLast", "entry"."UsernameFull" AS "entry_UsernameFull", "entry"."UserEmail" AS "entry_UserEmail", "entry"."RoleId" AS "entry_RoleId", "entry"."LanguageId" AS "entry_LanguageId", "entry"."IsEnabled" AS "entry_IsEnabled", "entry"."IsAdministrator" AS "entry_IsAdministrator", "entry"."CreateDatetimeUtc" AS "entry_CreateDatetimeUtc" FROM "SoftadminApi"."User" "entry" WITH (NOLOCK) WHERE (REPLACE(LOWER("entry"."Username"), LOWER(@0), '') <> LOWER("entry"."Username") OR REPLACE(LOWER("entry"."UsernameFull"), LOWER(@0), '') <> LOWER("entry"."UsernameFull") OR REPLACE(LOWER("entry"."UserEmail"), LOWER(@0), '') <> LOWER("entry"."UserEmail")) ORDER BY "entry"."Username" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "f"."FunctionName" AS "name" FROM "SoftadminApi"."RoleFunction" "held" WITH (FORCESEEK) INNER JOIN "SoftadminApi"."Function" "f" WITH (FORCESEEK) ON "f"."FunctionId" = "held"."FunctionId" WHERE "held"."RoleId" = @0
GO
SELECT "f"."FunctionName" AS "name" FROM "SoftadminApi"."UserFunction" "held" WITH (FORCESEEK) INNER JOIN "SoftadminApi"."Function" "f" WITH (FORCESEEK) ON "f"."FunctionId" = "held"."FunctionId" WHERE "held"."UserId" = @0
GO
SELECT "joined"."RunNumber" AS "joined_RunNumber", "joined"."JoinId" AS "joined_JoinId" FROM "Procgate"."RunJoin" "joined" WITH (READPAST, READCOMMITTEDLOCK) INNER JOIN "Procgate"."Run" "run" WITH (READPAST, READCOMMITTEDLOCK) ON "run"."RunNumber" = "joined"."RunNumber" AND "run"."StartedAt" IS NOT NULL ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "k"."KeyHash" AS "k_KeyHash", "k"."ResourceNumber" AS "k_ResourceNumber" FROM "Procgate"."ScimKey" "k" WITH (FORCESEEK) WHERE "k"."KeyHash" IN (@0)
GO
SELECT "m"."GroupNumber" AS "of", "r"."ResourceNumber" AS "resourceNumber", "r"."Id" AS "value", COALESCE("m"."Display", "r"."Name") AS "display" FROM "Procgate"."ScimMember" "m" INNER JOIN "Procgate"."ScimResource" "r" ON "r"."ResourceNumber" = "m"."PersonNumber" WHERE "m"."GroupNumber" IN (@0) ORDER BY "r"."ResourceNumber" ASC
GO
SELECT "m"."GroupNumber" AS "of", "r"."ResourceNumber" AS "resourceNumber", "r"."Id" AS "value", COALESCE("m"."Display", "r"."Name") AS "display" FROM "Procgate"."ScimMember" "m" INNER JOIN "Procgate"."ScimResource" "r" ON "r"."ResourceNumber" = "m"."PersonNumber" WHERE ("m"."GroupNumber" IN (@0) AND "m"."PersonNumber" IN (@0)) ORDER BY "r"."ResourceNumber" ASC
GO
SELECT "m"."PersonNumber" AS "of", "r"."ResourceNumber" AS "resourceNumber", "r"."Id" AS "value", "r"."Name" AS "display" FROM "Procgate"."ScimMember" "m" INNER JOIN "Procgate"."ScimResource" "r" ON "r"."ResourceNumber" = "m"."GroupNumber" WHERE "m"."PersonNumber" IN (@0) ORDER BY "r"."ResourceNumber" ASC
GO
SELECT "m"."PersonNumber" AS "of", "r"."ResourceNumber" AS "resourceNumber", "r"."Id" AS "value", "r"."Name" AS "display" FROM "Procgate"."ScimMember" "m" INNER JOIN "Procgate"."ScimResource" "r" ON "r"."ResourceNumber" = "m"."GroupNumber" WHERE ("m"."PersonNumber" IN (@0) AND "m"."GroupNumber" IN (@0)) ORDER BY "r"."ResourceNumber" ASC
GO
SELECT "r"."ResourceNumber" AS "r_ResourceNumber", "r"."Id" AS "r_Id", "r"."Provider" AS "r_Provider", "r"."Kind" AS "r_Kind", "r"."Name" AS "r_Name", "r"."Attributes" AS "r_Attributes", "r"."IsActive" AS "r_IsActive", "r"."UserId" AS "r_UserId", "r"."HasDisabledUser" AS "r_HasDisabledUser" FROM "Procgate"."ScimResource" "r" WHERE ("r"."Provider" = @0 AND "r"."Kind" = @0 AND "r"."ResourceNumber" > @0) ORDER BY "r"."ResourceNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "r"."ResourceNumber" AS "r_ResourceNumber", "r"."Id" AS "r_Id", "r"."Provider" AS "r_Provider", "r"."Kind" AS "r_Kind", "r"."Name" AS "r_Name", "r"."Attributes" AS "r_Attributes", "r"."IsActive" AS "r_IsActive", "r"."UserId" AS "r_UserId", "r"."HasDisabledUser" AS "r_HasDisabledUser" FROM "Procgate"."ScimResource" "r" WITH (FORCESEEK) WHERE "r"."ResourceNumber" IN (@0) ORDER BY "r"."ResourceNumber" ASC
GO
SELECT "r"."ResourceNumber" AS "r_ResourceNumber", "r"."Id" AS "r_Id", "r"."Provider" AS "r_Provider", "r"."Kind" AS "r_Kind", "r"."Name" AS "r_Name", "r"."Attributes" AS "r_Attributes", "r"."IsActive" AS "r_IsActive", "r"."UserId" AS "r_UserId", "r"."HasDisabledUser" AS "r_HasDisabledUser" FROM "Procgate"."ScimResource" "r" WITH (FORCESEEK) WHERE "r"."UserId" = @0
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE "run"."Job" = @0 AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE "run"."Origin" = @0 AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE "run"."StartKey" IN (@0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE "run"."StarterKey" = @0 AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE "run"."Status" IN (@0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Origin" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."RunNumber" < @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."StarterKey" = @0 AND "run"."Status" IN (@0)) ORDER BY "run_RunNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."StarterKey" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" = @0 AND "run"."Lease" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" = @0) ORDER BY "run_RunNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" IN (@0) AND "run"."StartedAt" IS NULL AND "run"."CancelRequested" = @0 AND "run"."StarterKey" = @0 AND "run"."Parameters" = @0 AND "run"."Debug" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" IN (@0) AND "run"."StartedAt" IS NULL AND "run"."CancelRequested" = @0 AND "run"."StarterKey" IS NULL AND "run"."Parameters" = @0 AND "run"."Debug" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" IN (@0)) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND "run"."Status" IN (@0)) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" = @0 AND ("run"."CreatedAt" >= @0 AND "run"."CreatedAt" < @0)) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" IN (@0) AND "run"."StarterKey" = @0 AND "run"."Status" IN (@0)) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."Job" IN (@0) AND "run"."StarterKey" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE ("run"."RunNumber" > @0 AND "run"."Origin" = @0) ORDER BY "run_RunNumber" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE (0=1 AND "run"."StarterKey" = @0) AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber" FROM "Procgate"."Run" "run" WITH (NOLOCK) WHERE 1=1 AND EXISTS (SELECT 1 FROM "Procgate"."Run" "committed" WITH (READPAST, READCOMMITTEDLOCK, INDEX (UQ_Run_Id)) WHERE "committed"."Id" = "run"."Id") ORDER BY "run_RunNumber" DESC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber", "run"."Id" AS "run_Id" FROM "Procgate"."Run" "run" WITH (READPAST, READCOMMITTEDLOCK) WHERE "run"."FinishedAt" < DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME())) ORDER BY "run"."FinishedAt" ASC OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT "run"."RunNumber" AS "run_RunNumber", "run"."Id" AS "run_Id", "run"."StartKey" AS "run_StartKey", "run"."Job" AS "run_Job", "run"."Parameters" AS "run_Parameters", "run"."Origin" AS "run_Origin", "run"."StartedBy" AS "run_StartedBy", "run"."StarterKey" AS "run_StarterKey", "run"."UserId" AS "run_UserId", "run"."Debug" AS "run_Debug", "run"."PreviousRunId" AS "run_PreviousRunId", "run"."PublishedAs" AS "run_PublishedAs", "run"."TraceParent" AS "run_TraceParent", "run"."TraceState" AS "run_TraceState", "run"."Status" AS "run_Status", "run"."CancelRequested" AS "run_CancelRequested", "run"."Lease" AS "run_Lease", "run"."DueAt" AS "run_DueAt", "run"."DelayedUntil" AS "run_DelayedUntil", "run"."Takeovers" AS "run_Takeovers", "run"."HasRequests" AS "run_HasRequests", "run"."BatchId" AS "run_BatchId", "run"."RequestCount" AS "run_RequestCount", "run"."ClearedThrough" AS "run_ClearedThrough", "run"."Spared" AS "run_Spared", "run"."Progress" AS "run_Progress", "run"."Forwarding" AS "run_Forwarding", "run"."Result" AS "run_Result", "run"."Message" AS "run_Message", "run"."Error" AS "run_Error", "run"."CreatedAt" AS "run_CreatedAt", "run"."StartedAt" AS "run_StartedAt", "run"."FinishedAt" AS "run_FinishedAt" FROM "Procgate"."Run" "run" WITH (FORCESEEK) WHERE "run"."Id" = @0
GO
SELECT "run"."RunNumber" AS "run_RunNumber", "run"."Id" AS "run_Id", "run"."StartKey" AS "run_StartKey", "run"."Job" AS "run_Job", "run"."Parameters" AS "run_Parameters", "run"."Origin" AS "run_Origin", "run"."StartedBy" AS "run_StartedBy", "run"."StarterKey" AS "run_StarterKey", "run"."UserId" AS "run_UserId", "run"."Debug" AS "run_Debug", "run"."PreviousRunId" AS "run_PreviousRunId", "run"."PublishedAs" AS "run_PublishedAs", "run"."TraceParent" AS "run_TraceParent", "run"."TraceState" AS "run_TraceState", "run"."Status" AS "run_Status", "run"."CancelRequested" AS "run_CancelRequested", "run"."Lease" AS "run_Lease", "run"."DueAt" AS "run_DueAt", "run"."DelayedUntil" AS "run_DelayedUntil", "run"."Takeovers" AS "run_Takeovers", "run"."HasRequests" AS "run_HasRequests", "run"."BatchId" AS "run_BatchId", "run"."RequestCount" AS "run_RequestCount", "run"."ClearedThrough" AS "run_ClearedThrough", "run"."Spared" AS "run_Spared", "run"."Progress" AS "run_Progress", "run"."Forwarding" AS "run_Forwarding", "run"."Result" AS "run_Result", "run"."Message" AS "run_Message", "run"."Error" AS "run_Error", "run"."CreatedAt" AS "run_CreatedAt", "run"."StartedAt" AS "run_StartedAt", "run"."FinishedAt" AS "run_FinishedAt" FROM "Procgate"."Run" "run" WITH (FORCESEEK) WHERE "run"."RunNumber" IN (@0) ORDER BY "run"."RunNumber" DESC
GO
SELECT "run"."RunNumber" AS "run_RunNumber", "run"."Id" AS "run_Id", "run"."StartKey" AS "run_StartKey", "run"."Job" AS "run_Job", "run"."Parameters" AS "run_Parameters", "run"."Origin" AS "run_Origin", "run"."StartedBy" AS "run_StartedBy", "run"."StarterKey" AS "run_StarterKey", "run"."UserId" AS "run_UserId", "run"."Debug" AS "run_Debug", "run"."PreviousRunId" AS "run_PreviousRunId", "run"."PublishedAs" AS "run_PublishedAs", "run"."TraceParent" AS "run_TraceParent", "run"."TraceState" AS "run_TraceState", "run"."Status" AS "run_Status", "run"."CancelRequested" AS "run_CancelRequested", "run"."Lease" AS "run_Lease", "run"."DueAt" AS "run_DueAt", "run"."DelayedUntil" AS "run_DelayedUntil", "run"."Takeovers" AS "run_Takeovers", "run"."HasRequests" AS "run_HasRequests", "run"."BatchId" AS "run_BatchId", "run"."RequestCount" AS "run_RequestCount", "run"."ClearedThrough" AS "run_ClearedThrough", "run"."Spared" AS "run_Spared", "run"."Progress" AS "run_Progress", "run"."Forwarding" AS "run_Forwarding", "run"."Result" AS "run_Result", "run"."Message" AS "run_Message", "run"."Error" AS "run_Error", "run"."CreatedAt" AS "run_CreatedAt", "run"."StartedAt" AS "run_StartedAt", "run"."FinishedAt" AS "run_FinishedAt" FROM "Procgate"."Run" "run" WITH (FORCESEEK) WHERE "run"."StartKey" = @0
GO
SELECT "sample"."MinuteNumber" / 1 AS "period", SUM(CAST("sample"."Answered" AS bigint)) AS "answered", SUM(CAST("sample"."Refused" AS bigint)) AS "refused", SUM(CAST("sample"."Failed" AS bigint)) AS "failed" FROM "Procgate"."TrafficSample" "sample" WHERE "sample"."MinuteNumber" >= @0 GROUP BY "sample"."MinuteNumber" / 1
GO
SELECT "sample"."Version" AS "version", "sample"."Method" AS "method", SUM(CAST("sample"."Answered" AS float)) AS "answered", SUM(CAST("sample"."Refused" AS float)) AS "refused", SUM(CAST("sample"."Failed" AS float)) AS "failed", SUM(CAST("sample"."Seconds" AS float)) AS "seconds" FROM "Procgate"."MethodSample" "sample" WHERE "sample"."Api" = @0 AND "sample"."MinuteNumber" > @0 GROUP BY "sample"."Version", "sample"."Method"
GO
SELECT "u"."UserId" AS "u_UserId", "u"."Username" AS "u_Username", "u"."UsernameFirst" AS "u_UsernameFirst", "u"."UsernameLast" AS "u_UsernameLast", "u"."UsernameFull" AS "u_UsernameFull", "u"."UserEmail" AS "u_UserEmail", "u"."RoleId" AS "u_RoleId", "u"."LanguageId" AS "u_LanguageId", "u"."IsEnabled" AS "u_IsEnabled", "u"."IsAdministrator" AS "u_IsAdministrator", "u"."CreateDatetimeUtc" AS "u_CreateDatetimeUtc" FROM "SoftadminApi"."User" "u" WITH (FORCESEEK) WHERE "u"."Username" = @0
GO
SELECT 1 AS "row_exists" FROM (SELECT 1 AS dummy_column) "dummy_table" WHERE EXISTS (SELECT 1 FROM "Procgate"."RefreshToken" "RefreshToken" WHERE (("RefreshToken"."Credentials" = @0) AND ("RefreshToken"."Revision" = @0) AND ("RefreshToken"."BusyUntil" < SYSUTCDATETIME()))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT 1 AS "row_exists" FROM (SELECT 1 AS dummy_column) "dummy_table" WHERE EXISTS (SELECT 1 FROM "Procgate"."RefreshToken" "RefreshToken" WHERE (("RefreshToken"."Credentials" = @0))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT 1 AS "row_exists" FROM (SELECT 1 AS dummy_column) "dummy_table" WHERE EXISTS (SELECT 1 FROM "Procgate"."Run" "Run" WHERE (("Run"."RunNumber" = @0) AND ("Run"."DueAt" < SYSUTCDATETIME()))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT 1 AS "row_exists" FROM (SELECT 1 AS dummy_column) "dummy_table" WHERE EXISTS (SELECT 1 FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."StatusCode" >= @0))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT 1 AS "row_exists" FROM (SELECT 1 AS dummy_column) "dummy_table" WHERE EXISTS (SELECT 1 FROM "Procgate"."ScimLock" "ScimLock" WHERE (("ScimLock"."Provider" = @0))) ORDER BY (SELECT NULL) OFFSET 1 ROWS FETCH NEXT 1 ROWS ONLY
GO
SELECT @@VERSION AS version
GO
SELECT CAST(pg_catalog.pg_current_snapshot() AS text) AS snapshot
GO
SELECT COUNT(*) AS "keys", SUM(CAST("k"."AnonymousBytes" AS bigint)) AS "bytes" FROM "Procgate"."IdempotencyKey" "k" WITH (NOLOCK) WHERE "k"."AnonymousBytes" IS NOT NULL
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."FailedRequest" "FailedRequest" WHERE (("FailedRequest"."StatusCode" >= @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."IdempotencyKey" "IdempotencyKey" WHERE (("IdempotencyKey"."KeyHash" = @0) AND ("IdempotencyKey"."AliveUntil" <= SYSUTCDATETIME()))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."PasswordAttempt" "PasswordAttempt" WHERE (("PasswordAttempt"."Network" = @0) AND ("PasswordAttempt"."ExpiresAt" > SYSUTCDATETIME()))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."PasswordAttempt" "PasswordAttempt" WHERE (("PasswordAttempt"."UsernameHash" = @0) AND ("PasswordAttempt"."ExpiresAt" > SYSUTCDATETIME()))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."PasswordAttempt" "PasswordAttempt" WHERE (("PasswordAttempt"."UsernameHash" = @0) AND ("PasswordAttempt"."Network" = @0) AND ("PasswordAttempt"."ExpiresAt" > SYSUTCDATETIME()))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."Run" "run" WITH (READCOMMITTEDLOCK, FORCESEEK, INDEX (IX_Run_JobStatus)) WHERE ("run"."Job" = @0 AND "run"."Status" = @0)
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunAlias" "RunAlias" WHERE (("RunAlias"."RunNumber" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."RequestIdHash" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND ("RunRequest"."StatusCode" >= @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" <= @0 AND NOT(0=1))))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" IN (@0)))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."RunRequest" "RunRequest" WHERE (((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" IN (@0)))) OR ((("RunRequest"."RunNumber" = @0) AND ("RunRequest"."State" = @0) AND (("RunRequest"."Ordinal" <= @0 AND NOT(0=1))))))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."ScimResource" "ScimResource" WHERE (("ScimResource"."Provider" = @0) AND ("ScimResource"."Kind" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."ScimResource" "entry" WITH (NOLOCK) WHERE ("entry"."Provider" = @0 AND "entry"."Kind" = @0)
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."SignInState" "SignInState" WHERE (("SignInState"."KeyHash" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."SignInState" "entry" WHERE NOT("entry"."Network" IS NULL)
GO
SELECT COUNT(1) AS "cnt" FROM "Procgate"."TraceEntry" "TraceEntry" WHERE (("TraceEntry"."RunNumber" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "SoftadminApi"."LoginLog" "entry" WHERE ("entry"."Subject" IS NULL AND "entry"."UserId" IS NULL AND "entry"."Result" IN (@0))
GO
SELECT COUNT(1) AS "cnt" FROM "SoftadminApi"."LoginLog" "entry" WHERE ("entry"."Subject" IS NULL AND NOT("entry"."UserId" IS NULL) AND "entry"."Result" IN (@0))
GO
SELECT COUNT(1) AS "cnt" FROM "SoftadminApi"."LoginLog" "entry" WHERE (NOT("entry"."Subject" IS NULL) AND "entry"."Result" IN (@0))
GO
SELECT COUNT(1) AS "cnt" FROM "SoftadminApi"."Role" "Role" WHERE (("Role"."RoleId" = @0))
GO
SELECT COUNT(1) AS "cnt" FROM "SoftadminApi"."User" "User" WHERE (("User"."RoleId" = @0))
GO
SELECT COUNT(DISTINCT("u"."UserId")) AS "cnt" FROM "SoftadminApi"."User" "u" LEFT JOIN "SoftadminApi"."UserFunction" "own" ON "own"."UserId" = "u"."UserId" AND "own"."FunctionId" = @0  LEFT JOIN "SoftadminApi"."RoleFunction" "byRole" ON "byRole"."RoleId" = "u"."RoleId" AND "byRole"."FunctionId" = @0 WHERE "u"."IsEnabled" = @0 AND ("u"."IsAdministrator" = @0 OR "own"."UserId" IS NOT NULL OR "byRole"."RoleId" IS NOT NULL)
GO
SELECT DB_NAME() AS "db_name"
GO
SELECT DISTINCT "entry"."Provider" AS "name" FROM "SoftadminApi"."LoginLog" "entry" WHERE "entry"."UserId" = @0
GO
SELECT DISTINCT "held"."UserId" AS "id" FROM "Procgate"."UserSession" "held" WITH (READPAST, READCOMMITTEDLOCK) INNER JOIN "SoftadminApi"."User" "u" WITH (READPAST, READCOMMITTEDLOCK) ON "u"."UserId" = "held"."UserId" AND "u"."IsEnabled" = @0
GO
SELECT HAS_PERMS_BY_NAME(@0, @0, @0) AS held
GO
SELECT MIN("Language"."LanguageId") AS "MIN" FROM "SoftadminApi"."Language" "Language" WHERE (("Language"."IsEnabled" = @0))
GO
SELECT OBJECT_ID(@0) AS id0
GO
SELECT SCHEMA_NAME() AS "schema_name"
GO
SELECT SYSUTCDATETIME() AS now
GO
SELECT USER_NAME() AS [user], IS_MEMBER('db_owner') AS isOwner
GO
SELECT [value] FROM OPENJSON(N'[]')
GO
UPDATE "Procgate"."Definition" SET "Body" = @0, "Setting" = @0, "Revision" = @0 WHERE ("Section" = @0 AND "Name" = @0)
GO
UPDATE "Procgate"."IdempotencyKey" SET "AliveUntil" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE ("KeyHash" = @0 AND "Attempt" = @0)
GO
UPDATE "Procgate"."IdempotencyKey" SET "SealedOutcome" = @0, "AnonymousBytes" = @0, "ExpiresAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "AliveUntil" = SYSUTCDATETIME() WHERE ("KeyHash" = @0 AND "Attempt" = @0)
GO
UPDATE "Procgate"."Installation" SET "Revision" = "Revision" + 1 WHERE "InstallationId" = @0
GO
UPDATE "Procgate"."Installation" SET "Revision" = @0 WHERE "InstallationId" = @0
GO
UPDATE "Procgate"."Installation" SET "WrappedKey" = @0 WHERE ("InstallationId" = @0 AND "WrappedKey" = @0)
GO
UPDATE "Procgate"."Installation" SET "WrappedKey" = @0 WHERE ("InstallationId" = @0 AND "WrappedKey" IS NULL)
GO
UPDATE "Procgate"."JobDeadline" SET "IsReported" = @0 WHERE ("Job" = @0 AND "CountsFrom" < DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME())) AND "IsReported" = @0)
GO
UPDATE "Procgate"."JobTurn" SET "Revision" = "Revision" + 1 WHERE "Job" = @0
GO
UPDATE "Procgate"."JobTurn" SET "RunNumber" = @0, "Revision" = @0 WHERE ("Job" = @0 AND "Revision" = @0)
GO
UPDATE "Procgate"."RefreshToken" SET "Revision" = @0, "Sealed" = @0, "BusyUntil" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE ("Credentials" = @0 AND "Revision" = @0)
GO
UPDATE "Procgate"."RefreshToken" SET "Sealed" = @0, "Revision" = @0, "BusyUntil" = @0 WHERE ("Credentials" = @0 AND "Revision" = @0)
GO
UPDATE "Procgate"."Run" SET "CancelRequested" = @0 WHERE ("RunNumber" = @0 AND "Status" IN (@0))
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE "HasRequests" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE ("RunNumber" = @0 AND "Status" = @0 AND "DueAt" <= SYSUTCDATETIME())
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "FinishedAt" = NULL, "Progress" = @0, "DelayedUntil" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Status" = @0, "Lease" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "FinishedAt" = NULL, "Progress" = @0, "Takeovers" = @0, "DelayedUntil" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Status" = @0, "Lease" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "FinishedAt" = NULL, "Progress" = @0, "Takeovers" = @0, "Status" = @0, "Lease" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Forwarding" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Progress" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Progress" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Progress" = @0, "Takeovers" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "Progress" = @0, "Takeovers" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = NULL, "Progress" = @0, "Status" = @0, "Lease" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = NULL, "Progress" = @0, "Takeovers" = @0, "Status" = @0, "Lease" = @0 WHERE "CancelRequested" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Progress" = @0, "Error" = @0, "Forwarding" = @0, "Status" = @0, "Lease" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Progress" = @0, "Error" = @0, "Status" = @0, "Lease" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Progress" = @0, "Status" = @0, "Lease" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Progress" = @0, "Takeovers" = @0, "Error" = @0, "Status" = @0, "Lease" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Progress" = @0, "Takeovers" = @0, "Status" = @0, "Lease" = @0 WHERE "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "DueAt" = SYSUTCDATETIME(), "FinishedAt" = SYSUTCDATETIME(), "Result" = @0, "Progress" = @0, "Status" = @0, "Lease" = @0 WHERE "RequestCount" = @0 AND "RunNumber" = @0 AND "Lease" = @0
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "CancelRequested" = @0, "Takeovers" = @0, "ClearedThrough" = @0, "Spared" = @0, "DelayedUntil" = @0, "DueAt" = SYSUTCDATETIME(), "Forwarding" = @0, "Result" = @0, "Message" = @0, "Error" = @0, "FinishedAt" = @0 WHERE ("RunNumber" = @0 AND "Lease" = @0 AND "Status" IN (@0) AND "FinishedAt" > DATEADD(millisecond, 1, DATEADD(second, -1, SYSUTCDATETIME())))
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "FinishedAt" = SYSUTCDATETIME(), "Lease" = "Lease" + 1 WHERE ("RunNumber" = @0 AND "CancelRequested" = @0 AND "Status" = @0 AND "DueAt" < SYSUTCDATETIME())
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "FinishedAt" = SYSUTCDATETIME(), "Lease" = "Lease" + 1 WHERE ("RunNumber" = @0 AND "CancelRequested" = @0 AND "Status" = @0)
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "Lease" = @0, "DelayedUntil" = NULL, "Takeovers" = @0, "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE "RunNumber" = @0 AND "Status" = @0 AND "Lease" = @0 AND "CancelRequested" = @0
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "Lease" = @0, "DelayedUntil" = NULL, "Takeovers" = @0, "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())) WHERE "RunNumber" = @0 AND "Status" = @0 AND "Lease" = @0 AND "CancelRequested" = @0 AND "DueAt" < SYSUTCDATETIME()
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "Lease" = @0, "DelayedUntil" = NULL, "Takeovers" = @0, "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "StartedAt" = SYSUTCDATETIME() WHERE "RunNumber" = @0 AND "Status" = @0 AND "Lease" = @0 AND "CancelRequested" = @0
GO
UPDATE "Procgate"."Run" SET "Status" = @0, "Lease" = @0, "DelayedUntil" = NULL, "Takeovers" = @0, "DueAt" = DATEADD(millisecond, 1, DATEADD(second, 1, SYSUTCDATETIME())), "StartedAt" = SYSUTCDATETIME() WHERE "RunNumber" = @0 AND "Status" = @0 AND "Lease" = @0 AND "CancelRequested" = @0 AND "DueAt" < SYSUTCDATETIME()
GO
UPDATE "Procgate"."RunRequest" SET "RunNumber" = @0 WHERE ("RunNumber" = @0 AND "Ordinal" IN (@0))
GO
UPDATE "Procgate"."RunRequest" SET "State" = @0 WHERE ("RunNumber" = @0 AND "State" = @0 AND ("Ordinal" <= @0 AND NOT("Ordinal" IN (@0))))
GO
UPDATE "Procgate"."RunRequest" SET "State" = @0 WHERE ("RunNumber" = @0 AND "State" = @0)
GO
UPDATE "Procgate"."RunRequest" SET "State" = @0, "Error" = @0, "StatusCode" = @0 WHERE ("RunNumber" = @0 AND "State" IN (@0))
GO
UPDATE "Procgate"."SamlKey" SET "Certificate" = @0, "SealedPrivateKey" = @0, "OtherStage" = @0, "OtherCertificate" = @0, "OtherSealedPrivateKey" = @0 WHERE ("Provider" = @0 AND "OtherStage" = @0)
GO
UPDATE "Procgate"."SamlKey" SET "OtherStage" = @0, "OtherCertificate" = @0, "OtherSealedPrivateKey" = @0 WHERE ("Provider" = @0 AND "OtherStage" = @0)
GO
UPDATE "Procgate"."SamlKey" SET "OtherStage" = @0, "OtherCertificate" = @0, "OtherSealedPrivateKey" = @0 WHERE ("Provider" = @0 AND "OtherStage" IS NULL)
GO
UPDATE "Procgate"."Schedule" SET "NextAt" = @0 WHERE ("Job" = @0 AND "NextAt" = @0)
GO
UPDATE "Procgate"."ScimResource" SET "IsActive" = @0 WHERE "ResourceNumber" = @0
GO
UPDATE "Procgate"."ScimStatus" SET "LastCalledAt" = SYSUTCDATETIME() WHERE "Provider" = @0
GO
UPDATE "Procgate"."ScimStatus" SET "LastError" = @0, "LastErrorAt" = SYSUTCDATETIME() WHERE "Provider" = @0
GO
UPDATE "Procgate"."ScimStatus" SET "LastRefusedAt" = SYSUTCDATETIME() WHERE "Provider" = @0
GO
UPDATE "Procgate"."SecondFactor" SET "LastStep" = @0 WHERE ("UserId" = @0 AND "LastStep" < @0)
GO
UPDATE "Procgate"."SecondFactor" SET "LastStep" = @0 WHERE ("UserId" = @0 AND "LastStep" <= @0)
GO
UPDATE "Procgate"."ToolNameList" SET "Revision" = @0, "NamesJson" = @0 WHERE ("VersionHash" = @0 AND "Revision" = @0)
GO
UPDATE "Procgate"."UserPassword" SET "PasswordHash" = @0 WHERE "UserId" = @0
GO
UPDATE "Procgate"."UserSession" SET "LastSeenAt" = SYSUTCDATETIME() WHERE "TokenHash" = @0
GO
UPDATE "SoftadminApi"."Function" SET "FunctionName" = @0 WHERE "FunctionName" = @0
GO
UPDATE "SoftadminApi"."Role" SET "RoleName" = @0 WHERE "RoleId" = @0
GO
UPDATE "SoftadminApi"."User" SET "IsAdministrator" = @0 WHERE "UserId" = @0
GO
UPDATE "SoftadminApi"."User" SET "IsAdministrator" = @0, "UsernameFirst" = @0, "UserEmail" = @0 WHERE "UserId" = @0
GO
UPDATE "SoftadminApi"."User" SET "IsEnabled" = @0 WHERE "UserId" = @0
GO
UPDATE "SoftadminApi"."User" SET "RoleId" = @0 WHERE "UserId" = @0
GO
UPDATE "SoftadminApi"."User" SET "UsernameFirst" = @0 WHERE "UserId" = @0
GO
UPDATE "SoftadminApi"."User" SET "UsernameLast" = @0 WHERE "UserId" = @0
GO
