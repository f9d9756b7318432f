"""A strict reader of the few Gerber and Excellon commands that boards need. It shares nothing with the writer.

Lengths are in millimetres. Any other command, or one out of its place, fails.
"""

import re

import shapely


def read_gerber(content):
    """The dark area, the lines that a pen drew, and the file's attributes."""
    *commands, last = content.decode("ascii").splitlines()
    assert last == "M02*"
    assert {"%MOMM*%", "%FSLAX46Y46*%", "G01*"} <= set(commands)
    area, lines, attributes, apertures = shapely.Polygon(), [], {}, {}
    contour = point = diameter = is_dark = None
    for command in commands:
        shape = None
        if move := re.fullmatch(r"X(\d{1,10})Y(\d{1,10})D0([123])\*", command):
            start, point = point, (int(move[1]) / 1e6, int(move[2]) / 1e6)
            if contour is not None:
                assert move[3] == ("1" if contour else "2")
                contour.append(point)
            elif move[3] == "1":
                lines.append(shapely.LineString([start, point]))
            elif move[3] == "3":
                shape = shapely.Point(point).buffer(diameter / 2, quad_segs=128)
        elif command == "G36*":
            contour = []
        elif command == "G37*":
            assert contour[0] == contour[-1]
            shape, contour = shapely.Polygon(contour), None
            assert shape.is_valid
        elif command in ("%LPD*%", "%LPC*%"):
            is_dark = command == "%LPD*%"
        elif found := re.fullmatch(r"%AD(D\d\d)C,([\d.]+)\*%", command):
            apertures[f"{found[1]}*"] = float(found[2])
        elif command in apertures:
            diameter = apertures[command]
        elif found := re.fullmatch(r"%TF\.(\w+),?([^*%]*)\*%", command):
            attributes[found[1]] = found[2]
        else:
            assert re.fullmatch(r"G04[^*%]*\*|G01\*|G75\*|%MOMM\*%|%FSLAX46Y46\*%", command), command
        if shape is not None:
            area = area | shape if is_dark else area - shape
    return area, shapely.MultiLineString(lines), attributes


def read_drills(content):
    """(x, y, diameter) of each hole, sorted."""
    commands = [line for line in content.decode("ascii").splitlines() if not line.startswith(";")]
    assert (commands[:2], commands[-1]) == (["M48", "METRIC"], "M30")
    tools, holes, diameter = {}, [], None
    for command in commands[2:-1]:
        if found := re.fullmatch(r"(T\d\d)C(\d+\.\d+)", command):
            tools[found[1]] = float(found[2])
        elif found := re.fullmatch(r"X(\d+\.\d+)Y(\d+\.\d+)", command):
            holes.append((float(found[1]), float(found[2]), diameter))
        elif command not in ("%", "G05"):
            diameter = tools[command]
    return sorted(holes)
