# Watches three swarm areas. docs/configuration.md lists every key; `quake-monitor check -c config.yaml`
# checks a change. The results are research products, not official warnings.

data_dir: data  # beside this file; keep it, as JMA's old daily lists cannot be fetched again

feeds:
  # The Japan Meteorological Agency's lists of all located events, felt or not.
  jma: {kind: jma}
  # The U.S. Geological Survey. Any other FDSN event service works the same way.
  usgs: {kind: fdsn, url: "https://earthquake.usgs.gov", every: 60s}
  # Daily GNSS positions, for the `slip` block below; docs/slip.md also shows an address for each station.
  # geonet: {kind: gnss, path: gnss/final, rapid_path: gnss/rapid, stations: gnss/stations.csv}
  # Focal mechanisms, for the `mechanisms` block below.
  # fnet: {kind: mechanisms, path: fnet.txt, min_variance_reduction: 80}

# No region sets `since`, so each starts 365 days before the first run. JMA removes daily lists after about
# two years and its yearly files lag by two to three, so a fixed date would in time reach into a gap.
regions:
  # Off the Boso Peninsula, where slow slip on the plate interface drives a swarm every few years.
  boso:
    catalog: jma
    box: {south: 35.2, north: 35.5, west: 140.3, east: 140.7}  # the area of the Boso stress study
    depth_km: [0, 40]  # the study stops at 30 km, but the largest event of the 2024 swarm was deeper
    m_min: 1.5  # as in the study
    # The study's values. Its reference rate is for 0-30 km, so here the rate is estimated instead.
    stress: {a_sigma_mpa: 1.7, stressing_rate_mpa_per_year: 0.05}
    # Follow the slow slip itself, and draw its stress beside that which the earthquakes imply.
    # slip:
    #   feed: geonet
    #   fault: sagami.msh  # a mesh of the plate interface, which is not shipped
    #   azimuth: 150  # where the upper plate moves as it slips
    #   within: {circle: {latitude: 35.2, longitude: 140.6, radius_km: 80}}
    #   at: [35.35, 140.5, 20]  # where the stress is computed: put it among the swarms' hypocentres
    # Follow the style of faulting and the stress tensor, and alert when the style changes. The test needs
    # some tens of independent mechanisms, so give it a wide region and an early `since`; see docs/regime.md.
    # mechanisms:
    #   feed: fnet
    #   window: 50  # the shares and the tensor are of this many latest mechanisms
    #   false_alarm_years: 100

  # Off Ito, east Izu, where intruding dikes have caused swarms again and again since 1980.
  east-izu:
    catalog: jma
    # With the depth cut, this holds 87% of the earthquakes felt around east Izu in 1980-2024.
    box: {south: 34.85, north: 35.05, west: 139.05, east: 139.3}
    depth_km: [0, 20]  # 99% of those were no deeper than 17 km
    # In 2021-2025 the counts fall off below M0.5. M1 leaves a margin for busy hours, when small events
    # are missed, and still gives about two events a month at rest.
    m_min: 1.0

  # The south end of the Salton Sea, California, known for swarms driven by fault creep and fluids.
  salton-sea:
    catalog: usgs
    box: {south: 32.9, north: 33.4, west: -115.85, east: -115.45}  # the Brawley seismic zone
    m_min: 1.5  # a cautious guess; `quake-monitor status` says if the catalog is incomplete there
    # With a feed that has `picks: true`, relocate the events, follow the swarm's migration and solve
    # mechanisms; see docs/picks.md. The two files are the network's own, and are not shipped.
    # relocation: {stations: stations.xml, model: velocity.csv}
    # mechanisms: {min_polarities: 8}

# Copy the results to InfluxDB. For versions 2 and 3, give `bucket`, `org` and `token` instead of `database`.
# influxdb:
#   url: http://127.0.0.1:8086
#   database: quake

# The `swarm` and `stale-feed` alerts are always kept, but reach nobody until `notify` has an address.
# alerts:
#   notify:
#     - json://127.0.0.1:9000/hook
#     - url: mailtos://monitor:${SMTP_PASSWORD}@mail.example.org?to=duty@example.org
#       regions: [boso, east-izu]
#       min_severity: warning
#       language: ja
#   remind_every: 12h
#   swarm: {severity: critical}
#   built_in:
#     - {name: stale-feed, hold: 30m}
#   rules:
#     - {name: loading, region: boso, series: stress, field: lower_mpa, above: 3, clear_below: 1, clear_hold: 2d}
#   heartbeat: https://watcher.example.org/ping/TOKEN  # an outside watcher, which notices if the pings stop
