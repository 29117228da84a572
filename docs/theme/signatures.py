"""Give each of the study's tables the signature that pydantic makes of its keys when it runs."""

import griffe


class Signatures(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        if "Table" not in map(str, cls.bases) or "__init__" in cls.members:
            return
        parameters = [griffe.Parameter("self", kind=griffe.ParameterKind.positional_or_keyword)]
        for name, key in cls.attributes.items():
            if isinstance(key.value, griffe.ExprCall) and str(key.value.function) == "Field":
                given = {x.name: x.value for x in key.value.arguments if hasattr(x, "value")}
                shown = {"annotation": key.annotation, "default": given.get("default")}
                parameters += [
                    griffe.Parameter(name, kind=griffe.ParameterKind.keyword_only, **shown)
                ]
        method = griffe.Function("__init__", parameters=griffe.Parameters(*parameters))
        cls.set_member("__init__", method)
