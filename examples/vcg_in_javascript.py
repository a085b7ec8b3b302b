"""A mechanism in another language. It needs Node.js, and no package.

Try: truthpath audit partners-in-series --plugin examples/vcg_in_javascript.py --mechanism vcg-js
"""

from pathlib import Path

from truthpath.mechanism import Program


class JavaScriptVcg(Program):
    name = "vcg-js"
    command = ("node", Path(__file__).resolve().with_name("vcg.js"))
