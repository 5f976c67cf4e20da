# InfluxDB, Grafana and the daemon. UNTRIED: this file has never been run. See docs/grafana.md.
# The four passwords come from the environment or from a file .env beside this one.
name: quake-monitor

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # rotates, unlike the default

services:
  influxdb:
    <<: *service
    image: influxdb:1.11
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      # The rest acts only on the first start.
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?set it in .env}
      INFLUXDB_DB: quake
      INFLUXDB_USER: monitor
      INFLUXDB_USER_PASSWORD: ${INFLUXDB_PASSWORD:?set it in .env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_READ_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - influxdb:/var/lib/influxdb
      - ./grafana/long-shards.iql:/docker-entrypoint-initdb.d/long-shards.iql:ro

  grafana:
    <<: *service
    image: grafana/grafana:12.3.0
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/quake-monitor/overview.json
      QUAKE_INFLUXDB_URL: http://influxdb:8086
      QUAKE_INFLUXDB_DATABASE: quake
      QUAKE_INFLUXDB_USER: grafana
      QUAKE_INFLUXDB_PASSWORD: ${INFLUXDB_READ_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/quake-monitor:ro

  monitor:
    <<: *service
    build: .
    depends_on: [influxdb]
    cap_drop: [ALL]
    stop_grace_period: 1m
    environment:
      INFLUXDB_PASSWORD: ${INFLUXDB_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:8760:8760"]
    volumes:
      - data:/srv/quake-monitor/data
      - ./config.yaml:/srv/quake-monitor/config.yaml:ro

volumes:
  influxdb:
  grafana:
  data:
