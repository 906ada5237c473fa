"""Run in KiCad's Python, this fails for any KiCad but 6. Later ones refuse the points that `assemble` gives them."""

import sys

try:
    import pcbnew  # type: ignore[import-not-found]

    found = f"KiCad {pcbnew.GetMajorMinorVersion()}"
except ImportError:
    found = "no KiCad"

if not found.startswith("KiCad 6."):
    sys.exit(
        f"the boards are generated with KiCad 6, and {sys.executable} has {found}; "
        "use Debian 12, which may be in a container or a virtual machine"
    )
