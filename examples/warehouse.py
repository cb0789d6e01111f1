"""A 30 m x 36 m portal warehouse, with purlins, gable posts and tension-only bracing, sized to EN 1993."""

import kozo

hall = kozo.Structure("Warehouse", material="S355")  # Bare numbers are in m and kN.
roof = [(1.875 * purlin, 8.5 - 0.1875 * abs(purlin - 8)) for purlin in range(17)]  # x and z, from eaves to eaves.
rails, stays, deck = kozo.Bracing([1 / 3, 2 / 3]), kozo.Bracing([0.25, 0.5, 0.75]), kozo.Bracing(top_flange_held=True)

# Frames, with their cladding. Each panel faces outwards, so a positive pressure along its normal is suction.
for x, outwards in ((0, "-x"), (30, "+x")):
    for y in range(0, 37, 6):
        frame = "gable" if y in (0, 36) else "portal"
        hall.beam((x, y, 0), (x, y, 7), "IPE 600", f"{frame} columns", bracing=rails)
        hall.beam((x, y, 7), (15, y, 8.5), "IPE 550", f"{frame} rafters", bracing=stays)
    hall.panel([(x, 0, 7), (15, 0, 8.5), (15, 36, 8.5), (x, 36, 7)], "roof", span="x", facing="z", on="*purlins")
    hall.panel([(x, 0, 0), (x, 36, 0), (x, 36, 7), (x, 0, 7)], "wall", span="y", facing=outwards, on="*columns")
for y, outwards in ((0, "-y"), (36, "+y")):
    for x, z in roof[4:13:4]:
        hall.beam((x, y, 0), (x, y, z), "IPE 300", "posts", roll=90, end_releases="UX RX RY RZ", bracing=rails)
    hall.panel([(0, y, 0), (30, y, 0), (30, y, 7), (15, y, 8.5), (0, y, 7)], "gable", span="x", facing=outwards)
hall.support("base", "UX UY UZ RZ")

# Purlins, square to the roof, and crossed ties in the end bays.
for y in range(0, 36, 6):
    for x, z in roof:
        group = "eaves purlins" if x in (0, 30) else "braced purlins" if y in (0, 30) else "purlins"
        section, up = "IPE 200" if group == "purlins" else "HEA 160", (0.1 * ((x > 15) - (x < 15)), 0, 1)
        hall.beam((x, y, z), (x, y + 6, z), section, group, pinned="both", up=up, bracing=deck)
for near, far in ((0, 6), (6, 0), (30, 36), (36, 30)):
    for (x, z), (next_x, next_z) in zip(roof[::2], roof[2::2]):
        hall.bar((x, near, z), (next_x, far, next_z), "L 50x50x5", "roof bracing", only="tension")
    for x in (0, 30):
        hall.bar((x, near, 0), (x, far, 7), "L 70x70x7", "wall bracing", only="tension")

# Loads. Each wind has a sway imperfection along it, and a pressure coefficient for each panel.
dead = hall.load_case("dead", self_weight=True).pressure("roof", down="0.3 kPa")
snow = hall.load_case("snow").pressure("roof", down="0.6 kPa", projected=True)
hall.combination(1.35 * dead + 1.5 * snow)
hall.combination(dead + snow, service=True)
across = [("east", 0.005, 0, (0.9, 0.5, -0.6, 0.5, 0.7, 0.7)), ("west", -0.005, 0, (0.5, 0.9, 0.5, -0.6, 0.7, 0.7))]
along = [("north", 0, 0.005, (0.7, 0.7, 0.7, 0.7, -0.7, 0.4)), ("south", 0, -0.005, (0.7, 0.7, 0.7, 0.7, 0.4, -0.7))]
for towards, sway_x, sway_y, coefficients in across + along:
    wind = hall.load_case(f"{towards} wind")
    for panel, coefficient in zip(["roof 1", "roof 2", "wall 1", "wall 2", "gable 1", "gable 2"], coefficients):
        wind.pressure(panel, normal=f"{650 * coefficient} Pa")
    for loads in (1.35 * dead + 1.5 * snow + 0.9 * wind, 1.35 * dead + 0.75 * snow + 1.5 * wind, dead + 1.5 * wind):
        hall.combination(loads, notional=(sway_x, sway_y, 0))
    hall.combination(dead + wind, service=True)

study = kozo.Study(hall)
study.vary.sections(["*columns", "*rafters", "posts", "*purlins"], ["IPE", "HEA"])
study.vary.sections("*bracing", "L", min_depth="40 mm", max_depth="100 mm")
study.limit.steel("en1993")
study.limit.deflection(200, on=["posts", "*purlins"])
study.limit.displacement("150 mm", at=(15, "*", 8.5), dofs="UZ", under=snow)
study.limit.drift(150, on="*columns", under="SLS * wind")
print(study.run())
