"""Python imports this at start-up when its folder is on PYTHONPATH, so subprocesses are guarded too."""

import loopback_only

loopback_only.install()
