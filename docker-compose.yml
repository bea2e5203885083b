# Servers for the tests and the demo. They keep nothing once stopped, and only this machine can reach them.
# `npm test` starts mysql, postgres and redis from here when nothing answers on the usual ports.

x-mysql-health: &mysql-health # Over TCP, because the server that runs while the image sets itself up listens on its socket only.
  test: ["CMD", "mysql", "-h127.0.0.1", "-uroot", "-preadview", "-e", "SELECT 1"]
  interval: 2s
  timeout: 5s
  retries: 60

services:
  mysql:
    image: mysql:8.4
    environment:
      MYSQL_ROOT_PASSWORD: readview
    ports: ["127.0.0.1:13384:3306"]
    tmpfs: [/var/lib/mysql]
    healthcheck: *mysql-health

  mysql57:
    image: mysql:5.7
    platform: linux/amd64
    environment:
      MYSQL_ROOT_PASSWORD: readview
    ports: ["127.0.0.1:13357:3306"]
    tmpfs: [/var/lib/mysql]
    healthcheck: *mysql-health

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ROOT_PASSWORD: readview
    ports: ["127.0.0.1:13311:3306"]
    tmpfs: [/var/lib/mysql]
    healthcheck:
      <<: *mysql-health
      test: ["CMD", "mariadb", "-h127.0.0.1", "-uroot", "-preadview", "-e", "SELECT 1"]

  postgres:
    image: postgres:18
    command: ["postgres", "-c", "fsync=off", "-c", "max_connections=200"]
    environment:
      POSTGRES_PASSWORD: readview
    ports: ["127.0.0.1:15418:5432"]
    tmpfs: [/var/lib/postgresql]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "postgres"]
      interval: 2s
      timeout: 5s
      retries: 60

  redis:
    image: redis:7
    command: ["redis-server", "--save", ""]
    ports: ["127.0.0.1:16379:6379"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      timeout: 5s
      retries: 30
