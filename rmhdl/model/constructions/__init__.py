"""A construction lays an inner codeword into cells. Each declares its options, sizes and format.

| in the paper | here |
|---|---|
| Construction I, σ = (L(α^i)) | `polynomial` |
| σ = J(Ψ(x)), and its decoder | `inversion_code`, with J and x_σ from `model.permutation` |
| Ψ and the quantizer of Construction II, the Gray map | `gray` |
| those of Constructions IIIA and IIIB | `threshold` and `quantized` |

`dense` and `balanced` are not the paper's.
"""
