# The scheduler, for a project that is mounted at /project. No Docker engine has built this file yet: its steps
# were only tried by hand.
#
#   docker build -t readview .
#   docker run -d --init --stop-timeout 30 --user "$(id -u):$(id -g)" -v "$PWD/my-reports:/project" readview
#
# The project's .env is read as usual, and its folder takes the store and the files. Words after the image's name
# are another command, such as `runs --check`. Without --user it runs as the user node, whose id is 1000.

FROM node:22-bookworm-slim AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm pack

FROM node:22-bookworm-slim
WORKDIR /opt/readview
COPY --from=build /build/readview-*.tgz ./
# ssh2 is for SSH hosts and SFTP, and the other two are for a queue.
RUN npm install --prefix . --ignore-scripts --no-audit --no-fund ./readview-*.tgz ssh2@1 bullmq@6 ioredis@6 \
  && npm cache clean --force \
  && install -d -o node -g node /project
ENV PATH=/opt/readview/node_modules/.bin:$PATH
USER node
WORKDIR /project
ENTRYPOINT ["report"]
CMD ["schedule", "--log", "json"]
