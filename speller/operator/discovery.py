"""Lists the LSL streams in reach, again and again, as lines of JSON.

A process of its own, because liblsl takes its network once and for all, and may block.
"""

import json
import os
import sys
import time
from dataclasses import asdict

from speller.hardware import lsl
from speller.hardware.errors import HardwareError

REST_S = 1.0


def main(network: str) -> None:
    try:
        lsl.configure(network)
        while True:
            print(json.dumps({"streams": [asdict(s) for s in lsl.list_streams()]}), flush=True)
            time.sleep(REST_S)
    except HardwareError as error:
        print(json.dumps({"streams": [], "error": str(error)}), flush=True)
    except OSError:  # the window has gone; a normal exit would complain of the pipe again
        os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
