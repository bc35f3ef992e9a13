"""Block diagrams against enumeration and closed forms."""

import math
import random
from itertools import product

import pytest
from lookups import by
from scipy import integrate, stats

import railrams
from railrams import InputError


@pytest.fixture
def solve(study, write):
    def solve(toml, hours=100, **tables):
        write("rbd.toml", toml)
        return railrams.rbd(study(**tables), hours)

    return solve


def test_the_breakdown_in_series_by_default(study):
    top = railrams.rbd(
        study("[service]\nkm_per_year = 87600", items="system,item,quantity,rate,mttr\nS,A,2,1e-4,5\nS,B,,3e-4,2\n"), 10
    ).rows[0]
    assert (top.reliability, top.mtbf, top.mttf, top.service_mtbf, top.mdbf) == pytest.approx(
        (math.exp(-5e-3), 2000, 2000, 2000, 20_000)
    )
    assert top.availability == pytest.approx(1 / 1.001 / 1.0006)


def test_two_of_three_in_closed_form(solve):
    top = solve(
        '[block.A]\nrate = 1e-3\nmttr = 10\n[diagram.T]\ntype = "k-of-n"\nk = 2\nblocks = ["A"]\ncopies = 3'
    ).rows[0]
    r, up = math.exp(-0.1), 1 / 1.01
    assert (top.reliability, top.mttf, top.mtbf, top.availability) == pytest.approx(
        (3 * r**2 - 2 * r**3, 5000 / 6, 1000 / 3, 3 * up**2 - 2 * up**3)
    )
    assert top.service_mtbf == pytest.approx((3e-3 + 0.1) / 6e-6)


def test_an_items_parts_are_its_copies(solve):
    rows = by(
        solve('[diagram.Door]\ntype = "k-of-n"\nk = 47', items="item,quantity,rate\nDoor,48,1e-4\nHorn,1,1e-3\n").rows
    )
    doors = stats.binom.cdf(1, 48, -math.expm1(-0.01))
    assert [row.reliability for row in rows.values()] == pytest.approx([doors * math.exp(-0.1), doors])


STANDBY = '[block.A]\n{life}\nmttr = 10\n[diagram.T]\ntype = "standby"\nblocks = ["A"]\ncopies = {n}\nswitch = {switch}'


def test_standby_in_closed_form(solve):
    top = solve(STANDBY.format(life="rate = 1e-3", n=3, switch=1)).rows[0]
    assert (top.reliability, top.mttf) == pytest.approx((stats.poisson.cdf(2, 0.1), 3000))
    assert 1 - top.availability == pytest.approx(stats.poisson.pmf(3, 0.01) / stats.poisson.cdf(3, 0.01))
    assert solve(STANDBY.format(life="rate = 1e-3", n=2, switch=0.9)).rows[0].reliability == pytest.approx(
        math.exp(-0.1) * 1.09
    )


@pytest.mark.parametrize("shape", [0.6, 3])
def test_weibull_standby_against_quadrature(solve, shape):
    top = solve(STANDBY.format(life=f"shape = {shape}\nscale = 80", n=2, switch=1)).rows[0]
    life = stats.weibull_min(shape, scale=80)
    assert top.reliability == pytest.approx(
        life.sf(100) + integrate.quad(lambda u: life.pdf(u) * life.sf(100 - u), 0, 100)[0]
    )
    assert (top.mttf, top.availability) == (pytest.approx(2 * life.mean(), rel=1e-3), None)


def test_the_bridge(solve):
    links = '[["in", "A", "p"], ["in", "B", "q"], ["p", "C", "q"], ["p", "D", "out"], ["q", "E", "out"]]'
    top = solve(
        "".join(f"[block.{n}]\nrate = 2e-3\n" for n in "ABCDE") + f'[diagram.T]\ntype = "network"\nlinks = {links}'
    ).rows[0]
    r = math.exp(-0.2)
    assert (top.reliability, top.mttf) == pytest.approx((2 * r**2 + 2 * r**3 - 5 * r**4 + 2 * r**5, 49 / 60 * 500))


def test_a_shared_block_is_one_block_in_every_copy(solve):
    toml = '[block.P]\nrate = 1e-3\nshared = true\n[block.M]\nrate = 2e-3\n[diagram.Side]\nblocks = ["P", "M"]\n'
    top = solve(toml + '[diagram.T]\ntype = "parallel"\nblocks = ["Side"]\ncopies = 2').rows[0]
    assert (top.reliability, top.blocks) == (pytest.approx(math.exp(-0.1) * (1 - math.expm1(-0.2) ** 2)), 3)


@pytest.mark.parametrize("seed", range(25))
def test_random_diagrams_agree_with_enumeration(solve, seed):
    rng = random.Random(seed)
    blocks = {f"b{n}": (rng.choice([1, 0.8, 2.5]), rng.uniform(100, 400), rng.uniform(5, 50)) for n in range(6)}
    toml = 'top = "d3"\n' + "".join(
        f"[block.{n}]\nshape = {b}\nscale = {s}\nmttr = {m}\n" for n, (b, s, m) in blocks.items()
    )
    rules = {}
    for number in range(4):
        members = rng.sample([*blocks, *rules], 4)
        if rng.random() < 0.4:
            links = [["in", members[0], "m"], ["m", members[1], "out"], ["in", members[2], "n"], ["m", members[3], "n"]]
            toml += f'[diagram.d{number}]\ntype = "network"\nlinks = {links}\n'
            rules[f"d{number}"] = lambda up, m=members: up[m[1]] and (up[m[0]] or (up[m[2]] and up[m[3]]))
        else:
            k = rng.randint(1, 4)
            toml += f'[diagram.d{number}]\ntype = "k-of-n"\nk = {k}\nblocks = {members}\n'
            rules[f"d{number}"] = lambda up, m=members, k=k: sum(up[each] for each in m) >= k

    def chance(working):
        total = 0
        for bits in product((False, True), repeat=len(blocks)):
            up = dict(zip(blocks, bits, strict=True))
            weight = math.prod(working[name] if up[name] else 1 - working[name] for name in blocks)
            for name, rule in rules.items():
                up[name] = rule(up)
            total += weight * up["d3"]
        return total

    top = solve(toml).rows[0]
    means = {name: scale * math.gamma(1 + 1 / shape) for name, (shape, scale, _) in blocks.items()}
    assert top.reliability == pytest.approx(chance({n: math.exp(-((100 / s) ** b)) for n, (b, s, _) in blocks.items()}))
    assert top.availability == pytest.approx(chance({n: means[n] / (means[n] + m) for n, (_, _, m) in blocks.items()}))


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('top = "A"\n[diagram.A]\nblocks = ["B"]\n[diagram.B]\nblocks = ["A"]', "cycle"),
        ('[block.Pump]\nrate = 1\n[diagram.T]\nblocks = ["Pumq"]', "Did you mean 'Pump'"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "k-of-n"\nk = 2\nblocks = ["A"]', "needs 2 of only 1 block"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "parallel"\nblocks = ["A", "A"]', "use copies"),
        ("[block.A]\nrat = 1", "Did you mean 'rate'"),
        ('[block.A]\nrate = 1\n[diagram.T]\ntype = "network"\nlinks = [["in", "A", "x"]]', "no path"),
        (
            '[block.A]\nrate = 1\n[diagram.S]\ntype = "standby"\nblocks = ["A"]\n[diagram.T]\nblocks = ["S", "A"]',
            "standby",
        ),
    ],
)
def test_a_faulty_diagram_is_refused(solve, toml, message):
    with pytest.raises(InputError, match=f"rbd.toml.*{message}"):
        solve(toml)


def test_a_block_without_a_rate_is_not_taken_as_perfect(study):
    result = railrams.rbd(study(items="item,rate\nA,1e-4\nB,\n"))
    assert (result.rows, "rate for: B" in result.missing) == ((), True)


SERVICE = "[service]\nmission_hours = 1000\n"
AIR = "subsystem,item,quantity,rate\nAir,Pump,1,1e-4\nAir,Valve,1,1e-4\nAir,Dryer,1,1e-3\n"


@pytest.fixture
def drawn(study, write):
    def drawn(rbd, items=AIR, toml=SERVICE):
        write("rbd.toml", rbd)
        return study(toml, items=items)

    return drawn


def test_a_service_target_is_held_against_the_diagram(drawn):
    items = "item,quantity,rate,repair_hours,service_share\nInverter,2,1e-4,2,1\nBus,1,1e-5,2,1\n"
    rows = railrams.targets(
        drawn("[diagram.Inverter]\ntype = 'parallel'", items, "[targets]\nservice_mtbf = 50000")
    ).rows
    assert rows[0].predicted == pytest.approx(1 / (1e-5 + 2 * 1e-4**2 * 2), rel=1e-3)
    assert rows[0].prediction_meets


def test_a_rate_that_a_diagram_leaves_out_is_named(drawn):
    warnings = railrams.rbd(drawn("[diagram.Air]\ntype = 'parallel'\nblocks = ['Pump', 'Valve']")).warnings
    assert "count nowhere in the diagram: Dryer." in " ".join(warnings)


def test_a_block_with_an_items_name_is_each_of_the_parts_in_its_diagram(drawn):
    rbd = "[block.Door]\nshape = 2\nscale = 2000\n[diagram.Door]\ntype = 'parallel'"
    result = railrams.rbd(drawn(rbd, "item,quantity,rate\nDoor,2,1e-6\n"))
    assert result.rows[0].unreliability == pytest.approx((1 - math.exp(-0.25)) ** 2)
    assert result.importance[0].criticality == pytest.approx(1)


@pytest.mark.parametrize(
    ("rbd", "message"),
    [
        ("[diagram.Air]\ntype = 'parallel'\ncopies = 3", "holds several items"),
        ("[diagram.Air]\ntype = 'network'\nlinks = [['in', 'Pump', 'out'], ['in', 'Valve', 'Out']]", "mean 'out'"),
    ],
)
def test_a_diagram_that_cannot_be_meant_is_refused(drawn, rbd, message):
    with pytest.raises(railrams.InputError, match=message):
        railrams.rbd(drawn(rbd))
