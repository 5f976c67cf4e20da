apiVersion: 1
providers:
  - name: quake-monitor
    folder: Quake monitor
    type: file
    options:
      path: /etc/grafana/quake-monitor  # a copy of grafana/dashboards/
