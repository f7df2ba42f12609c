# Tries each change in a new database. Nothing here needs a secret, or calls another service.
name: Check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    services:
      sqlserver:
        image: mcr.microsoft.com/mssql/server:2022-latest
        ports: ['1433:1433']
        env:
          ACCEPT_EULA: Y
          MSSQL_SA_PASSWORD: Only-for-this-job-1
          SQLCMDPASSWORD: Only-for-this-job-1
        options: >-
          --health-cmd "/opt/mssql-tools18/bin/sqlcmd -C -b -U sa -Q 'SELECT 1'"
          --health-interval 5s --health-retries 40
    env:
      DATABASE_URL: mssql://sa:Only-for-this-job-1@127.0.0.1:1433/app?trustServerCertificate=true
      PROCGATE_SECRET_KEY: only-for-this-job-and-its-database
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      - name: Create the database
        run: >-
          docker exec ${{ job.services.sqlserver.id }} /opt/mssql-tools18/bin/sqlcmd -C -b -U sa
          -Q "CREATE DATABASE app; EXEC ('ALTER DATABASE app SET READ_COMMITTED_SNAPSHOT ON')"
      - run: cp .env.example .env
      - run: npx procgate sql sql
      - run: npx procgate apply procgate.yaml
      # To accept a change, commit what this writes: npx procgate openapi --out contracts
      - run: npx procgate check --strict --against contracts
      # To record it anew, remove the folder and say --record in place of --replay.
      - run: npx procgate run fetch-greeting Name=world --replay recordings/fetch-greeting
