"""The names of the server's calls."""

from __future__ import annotations

from ..errors import KozoError

_SERVICES = {
    "Analyze": ("Check", "Static", "Spectrum", "ElastoPlastic", "Collapse", "Path", "RandomVibration", "CodeCheck"),
    "Eigen": ("Modes", "Buckling"),
    "Sensitivity": ("Gradients",),
    "Optimize": ("Design", "Topology"),
    "Reports": ("Report",),
    "Jobs": ("Submit", "Get", "Watch", "List", "Cancel", "Delete"),
}
RPCS = tuple(f"kozo.v1.{service}/{method}" for service, methods in _SERVICES.items() for method in methods)
STREAMING = frozenset({"kozo.v1.Optimize/Design", "kozo.v1.Optimize/Topology", "kozo.v1.Jobs/Watch"})


def full_name(rpc: str) -> str:
    """The RPC meant by "kozo.v1.Optimize/Design", "Optimize/Design" or "design"."""
    wanted = rpc.lower().replace("_", "").lstrip("/")
    for name in RPCS:
        if wanted in (name.lower(), name.lower().rpartition(".")[2], name.lower().rpartition("/")[2]):
            return name
    raise KozoError(f"there is no RPC {rpc!r}: use one of {', '.join(name.rpartition('.')[2] for name in RPCS)}")
