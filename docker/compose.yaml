# Neo4j with its Browser at http://localhost:7474, and the watcher beside it. See docs/operations.md.
name: lfm-neo4j

services:
  # The image's own NEO4J_AUTH cannot hold a password with a slash. This has no effect on a volume in use.
  password:
    image: &neo4j neo4j:2026.08.1
    command: [neo4j-admin, dbms, set-initial-password, "--", "${NEO4J_PASSWORD:?set it to 8 characters or more}"]
    volumes:
      - data:/data
    restart: "no"

  neo4j:
    image: *neo4j
    depends_on:
      password:
        condition: service_completed_successfully
    # This image takes each NEO4J_* variable for a setting, so the client's do not belong here.
    environment:
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_dbms_fleet__manager_enabled: "false"
      NEO4J_server_fleet__discovery_enabled: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://localhost:7474"]
      interval: 10s
      timeout: 5s
      start_period: 2m
    restart: unless-stopped

  watcher:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: lfm-neo4j
    pull_policy: build
    command: watch --every ${LFM_EVERY:-15m} --name ${LFM_NAME:-default} --keep-trying ${LFM_OPTIONS:-}
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it to 8 characters or more}
      LFM_NAME: ${LFM_NAME:-default}
      LFM_MAX_AGE: ${LFM_MAX_AGE:-1h}
    depends_on:
      neo4j:
        condition: service_healthy
    init: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

volumes:
  data:
