# The daemon, for compose.yaml. UNTRIED: this image has never been built.
# The full image has the C compiler that ObsPy needs where it has no wheel.
FROM python:3.12 AS build
COPY pyproject.toml README.md /src/
COPY monitor /src/monitor
RUN python -m venv /opt/quake-monitor && /opt/quake-monitor/bin/pip install --no-cache-dir /src

FROM python:3.12-slim
COPY --from=build /opt/quake-monitor /opt/quake-monitor
RUN useradd --create-home monitor && install -d -o monitor /srv/quake-monitor/data
ENV PATH=/opt/quake-monitor/bin:$PATH NUMBA_CACHE_DIR=/home/monitor/numba
USER monitor
WORKDIR /srv/quake-monitor
ENTRYPOINT ["quake-monitor"]
CMD ["run", "-c", "config.yaml"]
