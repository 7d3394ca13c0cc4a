"""Computing in bfloat16, on the hardware where that is faster."""

import torch


def fewer_bits(device: torch.device, wanted: bool = True) -> torch.autocast:
    """A context for a network's forward pass."""
    if device.type == "cuda":
        is_faster = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_faster = device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    kind = "cuda" if device.type == "cuda" else "cpu"
    return torch.autocast(kind, torch.bfloat16, enabled=wanted and is_faster)
