EXEC SoftadminApi.UserSession_Delete @UserId = @0
