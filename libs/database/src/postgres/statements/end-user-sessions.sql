SELECT procgate.user_session_delete($1)
