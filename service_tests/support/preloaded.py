"""What `forks` loads once, so that no server or worker has to."""

import gc

import app.api.server
import app.jobs.worker
import app.pricing.machine

app.pricing.machine.warm_up()
gc.freeze()
