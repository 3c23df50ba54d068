"""A user's program on the generated client. It runs in the generator's own environment.

`python user.py URL` reads a line of JSON for each call: the operation, its model and its arguments.
It prints what the client parsed and what the server sent, side by side.
"""

import importlib
import json
import sys

from neyman_client import Client, models


def call(client, operation, model=None, body=None, **arguments):
    if model:
        arguments["body"] = getattr(models, model).from_dict(body)
    module = importlib.import_module(f"neyman_client.api.{operation}")
    response = module.sync_detailed(client=client, **arguments)
    return {
        "sent": model and arguments["body"].to_dict(),
        "kind": type(response.parsed).__name__,
        "parsed": response.parsed and response.parsed.to_dict(),
        "answered": json.loads(response.content or "null"),
    }


if __name__ == "__main__":
    url = sys.argv[1]
    with Client(url, raise_on_unexpected_status=True, httpx_args={"trust_env": False}) as client:
        for line in sys.stdin:
            try:
                print(json.dumps(call(client, **json.loads(line))), flush=True)
            except Exception as error:
                print(json.dumps({"raised": repr(error)}), flush=True)
