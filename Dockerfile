# docs/operate/service.md says how to run it.
FROM node:22-bookworm-slim AS build
USER node
RUN mkdir /home/node/amikopay
WORKDIR /home/node/amikopay
COPY --chown=node:node . .
RUN npm ci --ignore-scripts --no-audit --no-fund
RUN npm run build
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-bookworm-slim
# Root owns the program, so that neither the node nor a plugin can change it.
WORKDIR /opt/amikopay
COPY --from=build --chown=root:root /home/node/amikopay/package.json /home/node/amikopay/LICENSE ./
COPY --from=build --chown=root:root /home/node/amikopay/node_modules node_modules
COPY --from=build --chown=root:root /home/node/amikopay/dist dist
COPY --from=build --chown=root:root /home/node/amikopay/docs docs
RUN ln -s /opt/amikopay/dist/main.js /usr/local/bin/amikopay
RUN install -d -o node -g node -m 0700 /data

# The user "node", as a number, by which Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
VOLUME /data
# Otherwise the dummy chain, and the coins on it, would go with the container.
ENV XDG_STATE_HOME=/data/.state
EXPOSE 4321
# With no shell in between, SIGTERM reaches the node itself.
ENTRYPOINT ["amikopay"]
CMD ["daemon"]
