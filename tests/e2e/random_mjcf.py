"""Seeded MJCF models: classes, frames, includes, ranges, tendons, equalities and actuators."""

import random

import mujoco


class RandomModel:
    """Every range holds 0 and every offset is small, so the limits leave room to move."""

    def __init__(self, seed, folder):
        self.random = random.Random(seed)
        self.folder = folder

    def name(self):
        self.count += 1
        return f"n{self.count}"

    def maybe(self, attribute, *values, chance=0.4):
        given = self.random.random() < chance
        return f' {attribute}="{self.random.choice(values)}"' if given else ""

    def some(self, make, most):
        return "".join(make() for _ in range(self.random.randint(0, most)))

    def maybe_included(self, text):
        if self.random.random() < 0.7 or not text:
            return text
        path = f"{self.name()}.xml"
        (self.folder / path).write_text(f"<mujocoinclude>{text}</mujocoinclude>")
        return f'<include file="{path}"/>'

    def ends(self, least, most):
        return f"{-self.random.uniform(least, most)} {self.random.uniform(least, most)}"

    def any_class(self):
        return self.maybe("class", *self.classes)

    def switch(self, attribute):
        return self.maybe(attribute, "true", "false", "auto", "auto", chance=0.2)

    def joint_settings(self):
        return (
            self.maybe("range", self.ends(30, 90))
            + self.switch("limited")
            + self.maybe("type", "hinge", "hinge", "slide")
            + self.maybe("ref", 0.01, -0.02)
        )

    def tendon_settings(self):
        return self.maybe("range", self.ends(0.5, 2)) + self.maybe("limited", "false", "auto")

    def activity(self):
        return self.maybe("active", "true", "false")

    def actuator_settings(self):
        kind = self.random.choice(
            ["position", "position", "general", "general", "velocity", "intvelocity", "motor"]
        )
        text = kind + self.maybe("gear", "1.0", "1 0 0 0 0 0", 2, -0.5)
        if kind in ("position", "intvelocity"):
            text += self.maybe("kp", 4, 9)
            if self.random.random() < 0.2:
                return text + self.maybe("inheritrange", 0.5, 1, 1.2, chance=1)
        if kind in ("general", "intvelocity"):
            text += self.maybe("actrange", self.ends(0.5, 2), chance=0.2)
        if kind == "velocity":
            text += self.maybe("kv", 2, 5)
        if kind == "general":
            text += (
                self.maybe("biastype", "affine", "affine", "none", chance=0.7)
                + self.maybe("gainprm", 9, "3 0 0", -4)
                + self.maybe("biasprm", "0 -9", "0.1 -6 -1", "0 0 -3", "0.1 0 -2", chance=0.7)
                + self.maybe("dyntype", "none", "filter", "integrator", chance=0.2)
            )
        clamp = self.maybe("ctrlrange", self.ends(0.5, 2), chance=0.6)
        return text + clamp + self.switch("ctrllimited")

    def class_settings(self):
        return (
            self.some(lambda: f"<{self.actuator_settings()}/>", 2)
            + f"<tendon{self.tendon_settings()}/><equality{self.activity()}/>"
        )

    def default(self, depth):
        self.classes.append(name := self.name())
        inner = "".join(self.default(depth - 1) for _ in range(depth))
        own = f"<joint{self.joint_settings()}/>{self.class_settings()}"
        return f'<default class="{name}">{inner}{own}</default>'

    def maybe_framed(self, text):
        while self.random.random() < 0.25:
            classes = self.any_class() + self.maybe("childclass", *self.classes)
            text = f"<frame{classes}>{text}</frame>"
        return text

    def body(self, depth):
        self.joints.append(name := self.name())
        joint = f'<joint name="{name}" axis="1 2 3"{self.any_class()}{self.joint_settings()}/>'
        parts = [
            joint,
            f'<site name="{name}" pos="1 0 0"/>',
            *(self.body(depth - 1) for _ in range(depth)),
        ]
        parts = [self.maybe_framed(part) for part in parts]
        self.random.shuffle(parts)
        inside = self.maybe_included("".join(parts))
        tag = f'body name="{name}" pos="{self.ends(1, 2)} 0"'
        return f'<{tag}{self.maybe("childclass", *self.classes)}><geom size="1"/>{inside}</body>'

    def tendon(self):
        self.tendons.append(name := self.name())
        head = f'name="{name}"{self.any_class()}{self.tendon_settings()}'
        terms = "".join(
            f'<joint joint="{joint}" coef="{self.random.uniform(0.5, 2)}"/>'
            for joint in self.random.sample(self.joints, self.random.randint(1, 2))
        )
        return f"<fixed {head}>{terms}</fixed>"

    def equality(self):
        """Joint equalities form no loop."""
        one, other = self.random.sample(self.joints, 2)
        head = self.any_class() + self.activity()
        if self.random.random() < 0.15:
            return f'<weld body1="{one}"{self.maybe("body2", other)}{head}/>'
        if self.random.random() < 0.15:
            return f'<connect site1="{one}" site2="{other}"{head}/>'
        groups = [self.groups.setdefault(joint, {joint}) for joint in (one, other)]
        if groups[0] is groups[1]:
            return ""
        self.groups |= dict.fromkeys(united := groups[0] | groups[1], united)
        terms = self.maybe("polycoef", "0 -1 0 0 0", "0.02 2", "-0.01 -0.5 0", 0.01, chance=0.7)
        return f'<joint joint1="{one}" joint2="{other}"{terms}{head}/>'

    def actuator(self):
        targets = [f'joint="{joint}"' for joint in self.joints]
        targets += [f'jointinparent="{self.joints[0]}"', *(f'tendon="{t}"' for t in self.tendons)]
        return f"<{self.actuator_settings()} {self.random.choice(targets)}{self.any_class()}/>"

    def text(self):
        self.count = 0
        self.classes, self.joints, self.tendons, self.groups = ["main"], [], [], {}
        main = f'<joint range="-40 50"/>{self.class_settings()}'
        angle = self.maybe("angle", "radian", "degree")
        self.degrees = "radian" not in angle
        sections = [
            f"<default>{main}{self.default(2)}</default>",
            f"<worldbody>{self.body(2)}</worldbody>",
            f"<compiler{angle}/>",
            f"<tendon>{self.some(self.tendon, 2)}</tendon>",
            f"<equality>{self.some(self.equality, 4)}</equality>",
            f"<actuator>{self.some(self.actuator, 4)}</actuator>",
        ]
        self.random.shuffle(sections)
        return f"<mujoco>{''.join(map(self.maybe_included, sections))}</mujoco>"

    def compiled(self):
        """The text of the first model that MuJoCo accepts, and what it makes of that."""
        for _ in range(1000):
            path = self.folder / "model.xml"
            path.write_text(text := self.text())
            try:
                return text, mujoco.MjModel.from_xml_path(str(path))
            except ValueError:
                continue
        raise AssertionError("MuJoCo refuses every model")
