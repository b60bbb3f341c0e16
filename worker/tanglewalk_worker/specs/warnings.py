"""What a user should know about how their numbers were taken."""

TOLERANCE = 1e-6


def norm_warnings(field: str, norm: float) -> list[str]:
    if abs(norm - 1) <= TOLERANCE:
        return []
    return [f"{field}: the squared norm was {norm:.7g}, so the state was normalised."]


def matrix_warnings(field: str, error: float) -> list[str]:
    if error <= TOLERANCE:
        return []
    return [
        f"{field}: differs from unitary by {error:.2g}. It was applied as given and the state "
        "normalised, which post-selects on detecting every photon."
    ]


def bound_warnings(exact: bool, lower: str, converged: bool = True) -> list[str]:
    found = []
    if not exact:
        found.append(
            "No exact method applies: E_g is that of the best product state found, and the true "
            f"value may be as low as the proved bound, {lower}."
        )
    if not (exact or converged):
        found.append("The search for the closest product state had not converged when it stopped.")
    return found
