"""`serve`: the status page without a daemon."""

import re
from typing import Annotated

from monitor.cli import options
from monitor.cli.run import stop_on_signals
from monitor.cli.service import USUAL_CONFIG, configuration
from monitor.errors import InputError


def _address(text: str) -> str:
    parts = re.fullmatch(r"(?:([\w.-]+|\[[0-9A-Fa-f:.]+\])?:)?([0-9]{1,5})", text)
    if not parts or int(parts[2]) > 65535:
        raise InputError(f"{text!r} must be a port or host:port, such as 127.0.0.1:8760")
    return f"{parts[1] or '127.0.0.1'}:{parts[2]}"


Listen = Annotated[
    str | None,
    options.parsed("--listen", _address, "HOST:PORT", "The page's address. Port 0 takes a free one."),
]


def serve(
    config_path: options.ConfigFile = USUAL_CONFIG, data_dir: options.DataDir = None, listen: Listen = None
) -> None:
    """Show a finished replay, or a live store, on the status page until Ctrl-C."""
    stop = stop_on_signals()
    config = configuration(config_path, data_dir)
    from monitor.config import WebSettings
    from monitor.service.clock import Clock
    from monitor.store import Store
    from monitor.web import serving

    with Store.existing(config.data_dir) as store:
        what = "The replay" if store.mode == "replay" else "The live store"
    if listen:
        config = config.model_copy(update={"web": WebSettings(listen=listen)})
    with serving(config, Clock().now_us) as url:
        print(f"{what} in {config.data_dir} is shown at {url} until Ctrl-C.", flush=True)
        # In steps, as a signal that another thread receives would not end one long wait.
        while not stop.wait(0.2):
            pass
