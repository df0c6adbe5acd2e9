"""The names that people try, from textbooks and other libraries, and the call that each stands for.

Case, underscores, a plural and words such as "get" do not matter, and misspellings are found without an entry.
Alternatives are joined by " or ", and a remark follows "  # ". The tests run every call.
"""

# What the calls name an object of each class.
VARIABLES = {
    **dict.fromkeys(("System", "ModeSystem", "MultiStateSystem", "FlowSystem"), "system"),
    "Lifetime": "life",
    "MarkovModel": "model",
    "FamilyOf": "family",
    "DynamicFaultTree": "tree",
    "EventTree": "tree",
    "ProofTested": "tested",
    "MinimalSets": "sets",
    "Signature": "signature",
    "Picture": "picture",
    "Verdict": "verdict",
    "OrderStatistics": "statistics",
}

_TOPICS = ("bounds", "design", "dependence", "modes", "multistate", "plots")
# Where else to look for a name, and how to get there.
RELATED: dict[str, list[tuple[str, str | None]]] = {
    "sr": [(f"sr.{name}", None) for name in ("System", "Lifetime", "MarkovModel", "Family", *_TOPICS)],
    "System": [
        ("sr.Lifetime", "system.lifetime(sr.Lifetime.exponential(rate))"),
        ("sr.MarkovModel", "system.with_repair(rate, repair_rate)"),
        ("sr.ProofTested", "system.proof_tested(rate, interval)"),
        ("sr.MinimalSets", "system.cut_sets()"),
        ("sr.bounds", None),
        ("sr", None),
        ("sr.design", None),
    ],
    "Lifetime": [("sr", None)],
    "MarkovModel": [("sr.Lifetime", "model.lifetime()")],
    "DynamicFaultTree": [("sr.Lifetime", "tree.lifetime()")],
}

_NETWORK = (
    "sr.from_graph(G, terminals=[source, target])  # G is a networkx graph, and without terminals all nodes count"
)
_FAULT_TREE = 'sr.fault_tree({"top": "a | g", "g": "b & c"}, q=0.1)  # true means failed'
_SETS = "sr.from_path_sets([{1, 2}, {3}]) or sr.from_cut_sets([{1, 3}, {2, 3}])"
_CHAIN = "sr.MarkovModel({(0, 1): rate, (1, 0): repair_rate}, down=[1])"

CALLS: dict[str, dict[str, str]] = {
    "sr": {
        "network graph from_networkx from_network from_edges two_terminal all_terminal k_terminal "
        "network_reliability two_terminal_reliability all_terminal_reliability": _NETWORK,
        "k_of_n kofn koon k_n k_out_n m_out_of_n moon voting vote voter majority at_least tmr two_out_of_three": (
            "sr.k_out_of_n(2, 3)"
        ),
        "consecutive_k_out_of_n consecutive_k linear_consecutive con_k_n": "sr.consecutive(2, 5)",
        "circular circular_consecutive ring": "sr.consecutive(2, 5, circular=True)",
        "series serial in_series": 'sr.series("a", "b") or sr.series(n=3)',
        "parallel redundant in_parallel": 'sr.parallel("a", "b") or sr.parallel(n=3)',
        "series_parallel parallel_series": "sr.series(n=3, of=sr.parallel(n=2))",
        "component block rbd block_diagram reliability_block_diagram": (
            'sr.series("pump", sr.parallel("a", "b"))  # a component is just its name'
        ),
        "parse from_string from_text from_formula from_boolean expression": 'sr.from_expr("pump & (a | b)")',
        "from_paths from_minimal_paths from_minimal_path_sets from_min_paths": "sr.from_path_sets([{1, 2}, {3}])",
        "from_cuts from_minimal_cuts from_minimal_cut_sets from_min_cuts": "sr.from_cut_sets([{1, 3}, {2, 3}])",
        "wheatstone wheatstone_bridge bridge_network bridge_structure": "sr.bridge()",
        "ladder lattice mesh": "sr.grid(2, 5)",
        "fault_tree fta ft and_gate or_gate gate basic_event event and or": _FAULT_TREE,
        "dft dynamic_tree pand spare": 'sr.fault_tree({"top": "pand(a, b)"}, rates=rate)',
        "event_tree eta": "sr.read_event_trees(path)",
        "cold_standby cold_spare standby_redundancy": "sr.standby(2, rate)",
        "warm_standby warm_spare": "sr.standby(2, rate, standby_rate=rate / 10)",
        "hot_standby hot_spare active_redundancy": "sr.parallel(n=2).lifetime(sr.Lifetime.exponential(rate))",
        "markov ctmc markov_process birth_death": _CHAIN,
        "load open load_model from_file read_file read_xml read_csv read_openpsa read_galileo": "sr.read(path)",
        "save export dump write_file": "sr.write(system, path)",
        "distribution law": "sr.Lifetime.exponential(rate) or sr.Lifetime(survival=sympy.exp(-t**2))",
        "simplify factor": "sr.shorten(formula)",
        "pprint pretty display print": "sr.show(formula)",
        "symbol symbols": 'sympy.symbols("k n") or system.symbols()',
        "importance": 'system.importance("birnbaum")',
        "signature": "system.signature()  # sr.Signature takes the entries instead",
        "modules": "system.modules()",
        "ageing": "life.ageing()",
        "recurrence": "family.recurrence()",
        "transfer_matrix": "family.transfer_matrix()",
        "prime_implicants": "system.prime_implicants()",
        "version": "sr.__version__",
        "copula": "sr.dependence.clayton(2)",
        "stochastic_order dominates": 'sr.compare(system, other, "st")',
    },
    "System": {
        "minimal_cut_sets min_cut_sets minimal_cuts min_cuts cuts mcs mocus": "system.cut_sets()",
        "minimal_path_sets min_path_sets minimal_paths min_paths paths mps tie_sets minimal_tie_sets": (
            "system.path_sets()"
        ),
        "from_paths from_path_sets from_cuts from_cut_sets": _SETS,
        "reliability_polynomial r h rel probability prob success_probability exact_reliability": (
            "system.reliability() or system.reliability(0.9)"
        ),
        "top_event_probability top_probability failure_probability probability_of_failure q pof quantify": (
            "system.unreliability(q=0.1)  # evaluate() gives it for a model's own values"
        ),
        "reliability_at": "system.reliability(0.9) or system.lifetime(sr.Lifetime.exponential(rate)).survival(t)",
        "number_of_paths number_of_path_sets": "system.path_sets().count()",
        "number_of_cuts number_of_cut_sets": "system.cut_sets().count()",
        "cut_set_probabilities": "system.cut_sets().likeliest(q=0.1)",
        "phi structure": "system.structure_function()",
        "expr expression symbolic sympy equation simplify": "system.formula()",
        "birnbaum birnbaum_importance birnbaum_measure marginal_importance reliability_importance sensitivity": (
            'system.importance("birnbaum")'
        ),
        "structural birnbaum_structural": 'system.importance("structural")',
        "fussell_vesely fussell_vesely_importance fv vesely_fussell": 'system.importance("fussell-vesely", q=0.1)',
        "criticality criticality_importance critical_importance": 'system.importance("criticality", q=0.1)',
        "barlow_proschan barlow_proschan_importance": 'system.importance("barlow-proschan")',
        "raw risk_achievement risk_achievement_worth": 'system.importance("risk-achievement", q=0.1)',
        "rrw risk_reduction risk_reduction_worth": 'system.importance("risk-reduction", q=0.1)',
        "improvement improvement_potential": 'system.importance("improvement", q=0.1)',
        "plot curve plot_reliability": "sr.plot(system)  # sr.draw(system) gives its diagram",
        "draw diagram show visualize display render rbd block_diagram svg tikz dot graphviz": "sr.draw(system)",
        "fault_tree": 'sr.draw(system, "fault-tree")',
        "latex tex": "sr.latex(system)",
        "report summary describe analyze analyse info": "sr.report(system, path)",
        "save write export xml openpsa": "sr.write(system, path)",
        "explain steps derive derivation solve": "sr.explain(system)",
        "inclusion_exclusion poincare": 'sr.explain(system, "inclusion-exclusion")',
        "pivot pivotal pivotal_decomposition factoring shannon shannon_decomposition": (
            'sr.explain(system, "pivotal", pivot=3)'
        ),
        "sdp disjoint_products sum_of_disjoint_products": 'sr.explain(system, "disjoint-products")',
        "truth_table states state_enumeration enumerate": 'sr.explain(system, "state-sum")',
        "check verify grade mark check_answer": 'sr.check(system, "2p^2 - p^4")',
        "bound lower_bound upper_bound reliability_bounds": "sr.bounds.table(system, 0.9)",
        "compare is_better_than": "sr.compare(system, other)",
        "is_ifr ifr": "system.preserves_ifr()",
        "coherent": "system.is_coherent",
        "monotone is_monotonic": "system.is_monotone",
        "is_relevant relevant relevant_components irrelevant_components": "system.irrelevant",
        "n size order n_components num_components number_of_components": "len(system.components)",
        "names nodes edges links events basic_events elements": "system.components",
        "top_event root": "system.top",
        "is_working is_up is_failed fails state": "system.works(failed=[1, 4])",
        "condition conditional restrict contract delete remove fix": "system.given(working=[3])",
        "decompose modular_decomposition is_series is_parallel": "system.modules()",
        "equals is_equivalent is_equal": "system.equivalent(other)",
        "is_self_dual": "system.equivalent(system.dual())",
        "rename relabel": 'system.renamed({1: "pump"})',
        "add add_component add_block add_gate add_edge replace": (
            'system & "pump" or system.substitute({3: sr.parallel("a", "b")})  # a System never changes'
        ),
        "set_reliability set_probability set_probabilities subs": "system.reliability([0.9, 0.8, 0.7, 0.6, 0.5])",
        "samaniego samaniego_signature": "system.signature()",
        "minimal_signature domination": "system.signature().minimal()",
        "maximal_signature": "system.signature().maximal()",
        "ccf common_cause beta_factor": "system.with_common_cause([1, 2], q=0.01, beta=0.1)",
        "repair repairable markov markov_chain markov_model": "system.with_repair(rate, repair_rate)",
        "simulate monte_carlo": "system.reliability(0.9)  # it is exact, so nothing is simulated",
    },
    "Lifetime": {
        "reliability r sf survivor reliability_at": "life.survival(t)",
        "unreliability f q failure_probability distribution": "life.cdf(t)",
        "pdf failure_density": "life.density(t)",
        "failure_rate hazard_rate hf h rate": "life.hazard(t)",
        "chf integrated_hazard cumulative_failure_rate": "life.cumulative_hazard(t)",
        "mean_time_to_failure mtbf mttff expectation expected_value expected_life mean_life": "life.mttf()",
        "var": "life.variance()",
        "std sd standard_deviation": "sympy.sqrt(life.variance())",
        "mrl residual_life": "life.mean_residual_life(t)",
        "conditional_reliability": "life.conditional_survival(10, t)",
        "b10 b10_life b_life percentile ppf inverse_cdf design_life": "life.quantile(0.1)",
        **{f"is_{own} {own}": f"life.ageing().{own}" for own in ("ifr", "dfr", "ifra", "dfra", "nbu", "nwu")},
        "aging is_increasing is_decreasing": "life.ageing()",
        "plot": 'sr.plot(life) or sr.plot(life, kind="hazard")',
        "exp expon constant_rate": "sr.Lifetime.exponential(rate)",
        "weibull weibull_min": "sr.Lifetime.weibull(shape, scale)",
        "rayleigh": "sr.Lifetime.weibull(2, scale)",
        "erlang": "sr.Lifetime.gamma(3, rate=rate)",
        "gaussian norm": "sr.Lifetime.normal(1000, 100)",
        "from_hazard from_failure_rate": "sr.Lifetime(hazard=2 * t)",
        "from_survival from_reliability": "sr.Lifetime(survival=sympy.exp(-t**2))",
        "from_cdf": "sr.Lifetime(cdf=1 - sympy.exp(-t))",
        "from_pdf from_density": "sr.Lifetime(density=sympy.exp(-t))",
        "convolve convolution": "life + life",
        "availability unavailability steady_state steady_state_availability stationary_distribution": (
            f"{_CHAIN}  # a Lifetime ends at the first failure, and a MarkovModel goes on"
        ),
    },
    "MarkovModel": {
        "steady_state_availability limiting_availability long_run_availability asymptotic": "model.availability()",
        "point_availability instantaneous_availability": "model.availability(t)",
        "average_availability interval_availability": "model.mean_availability(t)",
        "stationary limiting equilibrium": ("model.steady_state()"),
        "solve transient probabilities": "model.state_probabilities(t)",
        "mttr mdt mean_time_to_repair": "model.mean_down_time()",
        "mut": "model.mean_up_time()",
        "mtbf mean_time_between_failures": "model.mtbf()",
        "rocof frequency failure_intensity": "model.failure_frequency()",
        "transitions generator generator_matrix transition_matrix": "model.rates",
        "plot": "sr.plot(model)",
        "draw diagram show": "sr.draw(model)",
    },
    **{
        name: {"draw diagram show": "sr.draw(system)", "explain steps": "sr.explain(system)"}
        | {"plot": "sr.plot(system)", "report summary": "sr.report(system, path)"}
        for name in ("ModeSystem", "MultiStateSystem")
    },
    "ProofTested": {
        "pfd_avg average_pfd pfd_average": "tested.pfd()",
        "sil_level safety_integrity_level": "tested.sil()",
    },
    "Family": {
        "member subs instance evaluate": "family.at(10)",
        "formula general_formula": "family.reliability()",
        "gf ogf": "family.generating_function()",
        "recursion": "family.recurrence()",
        "mttf": "family.lifetime(sr.Lifetime.exponential(rate)).mttf()",
    },
    "DynamicFaultTree": {
        "unreliability reliability probability top_event_probability": "tree.evaluate(time=100)",
        "draw plot show": "sr.draw(tree)",
    },
    "EventTree": {"outcomes consequences": "tree.sequences", "draw plot show": "sr.draw(tree)"},
    "MinimalSets": {
        "list tolist sets": "list(sets)",
        "size length number": "sets.count()",
        "orders by_order sizes": "sets.by_size()",
        "top most_likely dominant rank sort": "sets.likeliest(10, q=0.1)",
        "rare_event_approximation": "sets.rare_event(0.1)",
        "min_cut_upper_bound": "sets.mcub(0.1)",
    },
    "BoundsTable": {"lower_bound": "result.lower", "upper_bound": "result.upper"},
    "Bounds": {"lower_bound": "result.lower", "upper_bound": "result.upper"},
    "Importance": {"rank sort sorted most_important": "result.ranking()", "plot": "sr.plot(result)"},
    "Signature": {"plot": "sr.plot(signature)"},
    "Verdict": {"ok correct is_correct value result": "verdict.holds", "message why explanation": "verdict.reason"},
    "Picture": {"savefig write export png pdf": "picture.save(path)", "show display": "sr.show(picture)"},
    "Result": {"latex tex": "sr.latex(result)"},
    "sr.bounds": {
        "min_max": "sr.bounds.minimax(system, 0.9)",
        "ep path_cut min_cut min_path": "sr.bounds.esary_proschan(system, 0.9)",
        "inclusion_exclusion": "sr.bounds.bonferroni(system, 0.9, 2)",
        "all best compare lower upper": "sr.bounds.table(system, 0.9)",
        "rare_event": "system.cut_sets().rare_event(0.1)",
        "mcub": "system.cut_sets().mcub(0.1)",
    },
    "sr.design": {
        "redundancy_allocation allocate_redundancy optimize optimise rap": "sr.design.allocate(options, budget)",
        "optimal_arrangement assign assignment": "sr.design.arrange(system, [0.9, 0.8, 0.7, 0.6, 0.5])",
        "age_replacement optimal_replacement preventive_maintenance": (
            "sr.design.replacement(life, planned_cost=1, failure_cost=10)"
        ),
        "pareto pareto_front": "sr.design.frontier(options)",
    },
    "sr.dependence": {
        "farlie_gumbel_morgenstern": "sr.dependence.fgm(0.5)",
        "ccf common_cause beta_factor": "system.with_common_cause([1, 2], q=0.01, beta=0.1)",
        "marshall_olkin shock": "system.with_shock([1, 2], q=0.01)",
    },
    "sr.plots": {"failure_rate hazard_rate": "sr.plots.hazard(life)", "savefig": "sr.plots.save(ax, path)"},
    "sr.limits": {"set update increase": "sr.limits.change(digits=100_000)"},
}

# By function. The entry "" is for any other keyword.
KEYWORDS: dict[str, dict[str, str]] = {
    "System": {"graph edges": _NETWORK, "gates top": _FAULT_TREE, "": _SETS},
    "from_graph": {"source target sink s t start end": "sr.from_graph(G, terminals=[source, target])"},
    "Lifetime.exponential": {
        "mean mttf mtbf scale theta": "sr.Lifetime.exponential(1 / mean)",
        "": "sr.Lifetime.exponential(rate)",
    },
    "Lifetime.weibull": {
        "": "sr.Lifetime.weibull(shape, scale)  # the survival function is exp(-(t/scale)**shape)",
    },
    "standby": {"rate lam lambda_": "sr.standby(2, rate)"},
}

COMMANDS = {
    "reliability unreliability probability evaluate eval solve calc calculate compute run fault_tree fta network": (
        "analyze MODEL --p 0.9"
    ),
    "cuts cut_sets minimal_cut_sets min_cuts mcs": "analyze MODEL --only cuts",
    "paths path_sets minimal_path_sets min_paths": "analyze MODEL --only paths",
    **{own: f"analyze MODEL --only {own}" for own in ("signature", "polynomial", "formula", "modules", "ifr")},
    "mttf hazard failure_rate survival life": "lifetime MODEL --rate 0.001",
    "mtbf mttr repair markov unavailability": "availability MODEL --rate 0.001 --repair 0.1",
    "birnbaum sensitivity rank": "importance MODEL",
    "diagram show rbd visualize": "draw MODEL -o diagram.svg",
    "steps derive derivation": "explain MODEL",
    "export save": "convert MODEL model.xml",
    "grade mark verify": "check MODEL FORMULA",
    "event_tree eta": "sequences FILE",
    "help": "--help",
    "version": "--version",
}

# Each is offered by the commands that have it.
OPTIONS = [
    ("prob probability reliability r", "--p VALUE"),
    ("unreliability failure_probability", "--q VALUE"),
    ("lambda failure_rate failure", "--rate VALUE"),
    ("mu repair_rate", "--repair VALUE"),
    ("t at mission_time mission", "--time T"),
    ("dist distribution weibull exponential", "--law DISTRIBUTION"),
    ("source target sink from nodes", "--terminals NODE NODE"),
    ("out file save", "--output FILE"),
    ("precision decimals", "--digits N"),
    ("verbose all", "--full"),
    ("tex", "--latex"),
    ("format", "--json"),
    ("type", "--kind KIND"),
    ("repairmen repairers", "--crews N"),
    ("h", "--help"),
]
