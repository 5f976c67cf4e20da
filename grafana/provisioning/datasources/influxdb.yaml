# InfluxDB 1, 2 or 3, through InfluxQL. Grafana fills in the variables from its environment.
# docs/grafana.md says what to set them to for each version.
apiVersion: 1
datasources:
  - name: Quake monitor
    uid: quake-influxdb  # the dashboards refer to this
    type: influxdb
    access: proxy
    url: $QUAKE_INFLUXDB_URL
    basicAuth: true
    basicAuthUser: $QUAKE_INFLUXDB_USER
    jsonData:
      version: InfluxQL
      dbName: $QUAKE_INFLUXDB_DATABASE
      httpMode: GET
      timeInterval: 1m
    secureJsonData:
      basicAuthPassword: $QUAKE_INFLUXDB_PASSWORD
