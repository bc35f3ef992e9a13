"""The fixed words that results hold in English, marked here so that the translations include them."""

from railrams.i18n.messages import say

TERMS = (
    # effects
    *(say("dangerous"), say("delay"), say("functional"), say("minor"), say("accident"), say("potential risk")),
    *(
        say("operation disorder"),
        say("service failure"),
        say("function failure"),
        say("self-cleared"),
        say("(not stated)"),
    ),
    # scales
    *(
        say("insignificant"),
        say("marginal"),
        say("critical"),
        say("catastrophic"),
        say("highly improbable"),
        say("improbable"),
    ),
    *(say("rare"), say("occasional"), say("probable"), say("frequent"), say("negligible"), say("intolerable")),
    *(say("acceptable"), say("tolerable"), say("undesirable"), say("unacceptable")),
    *(say("acceptable with further measures"), say("usable only with a reduction plan")),
    # units
    *(
        say("hours"),
        say("min"),
        say("days"),
        say("years"),
        say("km"),
        say("miles"),
        say("kilohours"),
        say("cycles"),
        say("months"),
    ),
    *(say("per hour"), say("per hour of the whole fleet"), say("percent of all failures")),
    # verdicts
    *(
        say("met"),
        say("not met"),
        say("not yet shown"),
        say("no data"),
        say("worse"),
        say("better"),
        say("no clear change"),
    ),
    *(
        say("ageing"),
        say("improving"),
        say("steady"),
        say("not enough evidence"),
        say("steady rate"),
        say("fitted"),
        say("given"),
    ),
    *(say("replace"), say("do not replace"), say("overdue"), say("life ended"), say("replacement"), say("repair")),
    *(say("improved"), say("masked by ageing"), say("not yet done"), say("too early to tell"), say("no data before")),
    *(say("seen"), say("not yet seen"), say("rarer than designed"), say("unforeseen")),
    *(say("weibull"), say("exponential"), say("lognormal")),
    # the maintenance plan
    *(
        say("safety"),
        say("operational"),
        say("non-operational"),
        say("unknown"),
        say("on-condition"),
        say("scheduled replacement"),
    ),
    *(say("failure finding"), say("redesign"), say("run to failure")),
    *(say("daily"), say("weekly"), say("monthly"), say("quarterly"), say("half-yearly"), say("yearly")),
    # the audit
    *(
        say("arithmetic"),
        say("follows from another slip"),
        say("rounding"),
        say("share applied twice"),
        say("shares do not add up"),
    ),
    *(say("item rate differs"), say("duplicate id"), say("blank rating"), say("off the scale"), say("no treatment")),
    *(say("requirement without a function"), say("function without a mode")),
    # problems in the input
    *(
        say("unreadable value"),
        say("negative value"),
        say("extra cells"),
        say("cut short"),
        say("near match"),
        say("no count"),
    ),
    *(say("possible total"), say("repeated id"), say("unknown effect"), say("unknown severity"), say("unknown part")),
    *(
        say("outside the window"),
        say("window runs backwards"),
        say("meter runs backwards"),
        say("meter leaps"),
        say("dates differ"),
    ),
    # from target to proof
    *(say("series"), say("parallel"), say("standby"), say("network"), say("designed"), say("continue")),
    *(
        say("field data"),
        say("test"),
        say("handbook"),
        say("parts count"),
        say("sum of parts"),
        say("this study's log"),
    ),
    *(say("arinc"), say("equal"), say("agree"), say("feasibility"), say("minimum-effort")),
    *(say("reached"), say("will be reached"), say("will not be reached"), say("growth not shown")),
)
