# Runs the suite against docker-compose.yml. actionlint checks this file, but it has not been run on GitHub.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  compose:
    name: ${{ matrix.service }} and postgres
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { service: mysql, port: 13384 }
          - { service: mysql57, port: 13357 }
          - { service: mariadb, port: 13311 }
    env:
      MYSQL_URL: mysql://root:readview@127.0.0.1:${{ matrix.port }}/mysql
      POSTGRES_URL: postgres://postgres:readview@127.0.0.1:15418/postgres
      REDIS_URL: redis://127.0.0.1:16379
      # Tests that start a server of their own are left to .ci/run.
      READVIEW_SERVERS: named
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: sudo apt-get update && sudo apt-get install --yes --no-install-recommends pgbouncer openssh-server
      - run: docker compose up --detach --wait ${{ matrix.service }} postgres redis
      - run: npm ci
      - run: npm test
      - if: failure()
        run: docker compose logs --tail 200
