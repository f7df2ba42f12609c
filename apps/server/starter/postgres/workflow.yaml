# Tries each change in a new embedded database. Nothing here needs a secret, or calls another service.
name: Check

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci
      - run: cp .env.example .env
      - run: npx procgate sql sql
      - run: npx procgate apply procgate.yaml
      # To accept a change, commit what this writes: npx procgate openapi --out contracts
      - run: npx procgate check --strict --against contracts
      # To record it anew, remove the folder and say --record in place of --replay.
      - run: npx procgate run fetch-greeting Name=world --replay recordings/fetch-greeting
