from dataclasses import dataclass

from deadhead.runner.commands.cli import main
from deadhead.runner.commands.meanings import meaning


def test_a_key_is_listed_with_its_default_meaning_and_choices(capsys):
    assert main(["list", "regions"]) == main(["list", "ov_dec"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "scenario.speed_kmh 50.0 The driving speed, in km/h" in printed
    assert "Choices: balanced, slightly_unbalanced, unbalanced" in printed
    assert "policy.shipper.penalty_factor 1.0 A factor on the learnt penalty" in printed


def test_a_users_key_is_described_by_its_name_and_its_comment():
    @dataclass
    class Own:
        vehicles: int = 1  # of the night shift
        reach_km: float = 5.0

    assert meaning(Own, "policy.vehicles") == "Vehicles: of the night shift"
    assert meaning(Own, "policy.reach_km") == "Reach (km)"
