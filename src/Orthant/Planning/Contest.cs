using Orthant.Estimation;

namespace Orthant.Planning;

/// <summary>
/// Estimates one independent block by a race. It starts with the first candidate, and tries each next one when
/// <see cref="RaceRules"/> says so, at the leader's number of points. A beaten run stays as a witness: while one
/// disagrees with the leader beyond their errors, the block has not converged.
/// </summary>
internal sealed class Contest
{
    /// <summary>The first look. Fewer points leave the replicates too skewed for Student's t.</summary>
    private const long FirstPoints = 1024;

    /// <summary>A far dearer rival gets this many times the leader's work, in place of its points.</summary>
    private const double MostRivalWork = 8;

    /// <summary>A rival is beaten at this many times the leader's cost.</summary>
    private const double ClearlyWorse = 4;

    /// <summary>
    /// Sixteen replicates often misjudge a variance by this factor, and a plain budget has no later look to put that right.
    /// </summary>
    private const double LeaderAdvantage = 2;

    /// <summary>The share of the leader's work that goes to its best witness.</summary>
    private const double WitnessShare = 1.0 / 32;

    /// <summary>Runs with equal work that lie this many times their errors apart will not come to agree.</summary>
    private const double Irreconcilable = 3;

    /// <summary>The log of the factor within which a bias leaves no room in an error.</summary>
    private const double LogNearBias = 0.5;

    /// <summary>
    /// From this much work on, a run stops at a quarter step between powers of two, with this margin on its need.
    /// </summary>
    private const double LongRun = 1e7, PointsMargin = 1.1;

    /// <summary>The squared half-width of a 99% interval, in standard errors.</summary>
    private const double SquaredHalfWidth = 6.6;

    private readonly List<Candidate> untried;
    private readonly Goal goal;
    private readonly Func<bool> carryOn;
    private readonly Subproblem block;
    private readonly List<Run> rivals = [];
    private readonly List<Run> beaten = [];

    /// <summary>The work of runs that were redone in doubles, or with larger populations.</summary>
    private double discardedWork;

    /// <summary>Builds the first candidate that can be built.</summary>
    public Contest(Subproblem block, List<Candidate> candidates, Func<bool> carryOn)
    {
        this.block = block;
        goal = block.Goal;
        this.carryOn = carryOn;
        untried = candidates;
        Run? first = null;
        while (first is null)
            first = Start(untried[0], double.PositiveInfinity, mayFail: untried.Count > 1);
        Leader = first;
    }

    public Run Leader { get; private set; }

    public Subproblem Subject => block;

    public SureBounds Bounds => block.Bounds;

    /// <summary>The most points that this block may take.</summary>
    public long MostPoints { get; init; }

    /// <summary>Nanoseconds spent on points so far.</summary>
    public double Work => Leader.Work + Others.Sum(run => run.Work) + discardedWork;

    public bool IsContradicted => Bounds.Contradict(Leader.Value);

    public bool IsTrusted => !IsDoubtful(Leader);

    /// <summary>Whether more points would not shrink the leader's error.</summary>
    public bool IsOnlyBiasLeft => Leader.Value.LogError < Leader.LogBias + LogNearBias;

    /// <summary>A trusted run that disagrees with a trusted leader beyond their errors; null where there is none.</summary>
    public Run? Dissenter => rivals.Count + beaten.Count == 0 || !IsTrusted
        ? null
        : Others.FirstOrDefault(run => !IsDoubtful(run) && LogDisagreement(run) > 0);

    /// <summary>The estimate within its bounds. Where its own error cannot be trusted, only the bounds give one.</summary>
    public Measurement Value
    {
        get
        {
            Measurement value = Bounds.Clamp(Leader.Value);
            double proven = Bounds.LogErrorOf(value);
            if (!IsTrusted)
                return value with { LogError = proven };
            double logError = Dissenter is { } other
                ? LogSpace.Add(value.LogDistance(other.Value), other.Value.LogError)
                : value.LogError;
            return value with { LogError = goal.IsAuto ? Math.Min(proven, logError) : logError };
        }
    }

    private IEnumerable<Run> Others => rivals.Concat(beaten);

    private bool SpendsBudget => goal.Options.SpendsBudget;

    public void Begin()
    {
        long wholeBlocks = (Leader.Estimator.FewestPoints + Block.Size - 1) / Block.Size * Block.Size;
        Leader = Extended(Leader, Math.Min(Math.Max(FirstPoints, wholeBlocks), Limit(Leader)));
        if (untried.Find(next => next.IsCheck) is { } check && Leader.Value.LogInside > Math.Log(RaceRules.LeastChecked))
            Try(check, goal.LogTolerance(Leader.Value.Log(goal.Outside)), goal.Work);
    }

    /// <summary>
    /// Takes one step towards an error, with the nanoseconds that are left. False where nothing more can be done.
    /// </summary>
    public bool Advance(double logTarget, double workLeft)
    {
        if (Dissenter is { } dissenter)
            return Settle(dissenter, workLeft);

        // A plain budget has all its trials at once. Under a tolerance, each may end the run.
        while (NextWorthTrying(StateOf(logTarget, workLeft)) is { } candidate)
        {
            Try(candidate, logTarget, workLeft);
            if (!SpendsBudget || Dissenter is not null)
                return true;
        }

        if (Populations.Enlarged(Leader, MostPoints, Math.Min(workLeft, goal.NanosecondsLeft)) is { } larger)
        {
            discardedWork += Leader.Work;
            Leader = Extended(larger, larger.Granule);
            return true;
        }
        long next = NextCount(logTarget, workLeft);
        bool isOutOfBudget = next <= Leader.Points;
        if (isOutOfBudget || IsStoppedByBias(logTarget))
            return false;
        if (!RaceRules.CanAffordRivals(next * rivals.Sum(rival => rival.Estimator.Cost), StateOf(logTarget, workLeft)))
            Beat(_ => true);
        Leader = Extended(Leader, next);
        for (int i = 0; i < rivals.Count; i++)
            rivals[i] = Raced(rivals[i]);
        Rank(logTarget);
        AdvanceWitness(logTarget);
        return true;
    }

    /// <summary>The nanoseconds that an exact value would save on the way to an error.</summary>
    public double WorkSaved(double logTarget, double workLeft)
    {
        RaceState race = StateOf(logTarget, workLeft);
        return NextWorthTrying(race) is null ? RaceRules.WorkSaved(race, PointsNeeded(Leader, logTarget) / Leader.Points) : 0;
    }

    /// <summary>
    /// Ends a race that fell short. The leader was picked for the work ahead, but now only the error at hand counts.
    /// </summary>
    public void TakeBestSoFar()
    {
        Beat(_ => true);
        if (Dissenter is not null || beaten.Where(run => !IsDoubtful(run)).MinBy(run => run.Value.LogError) is not { } best)
            return;
        bool isBetter = IsTrusted ? best.Value.LogError < Leader.Value.LogError && !SpendsBudget : !IsUninformative(best);
        if (!isBetter)
            return;
        beaten[beaten.IndexOf(best)] = Leader;
        Leader = best;
    }

    /// <summary>Says which run gave the estimate, and which methods were never tried.</summary>
    public void Explain(bool isUsed)
    {
        foreach (Run run in isUsed ? Others : Others.Prepend(Leader))
            goal.Explain($"Tried {Describe(run)}.");
        if (!isUsed)
            return;
        foreach (var skipped in untried.Where(next => !next.IsCheck).GroupBy(next => next.IsLastResort, next => Spelling.Of(next.Method)))
        {
            string why = skipped.Key ? "No need for the last resort" : "Not worth a trial for the work that was left";
            goal.Explain($"{why}: {string.Join(", ", skipped.Distinct())}.");
        }
        goal.Explain($"Used {Describe(Leader)}.");
        if (Value.LogError < Leader.Value.LogError)
            goal.Explain($"The sure bounds are tighter than that, and give the error.");
    }

    private FormattableString Describe(Run run)
    {
        string name = Spelling.Of(run.Method) + run.Variant + (run.Estimator.Controls > 0 ? " with control variates" : "");
        double error = Math.Exp(run.Value.LogError - run.Value.Log(goal.Outside));
        FormattableString outcome = double.IsFinite(error)
            ? (FormattableString)$"relative error {error:G2}"
            : $"an estimate of 0";
        string doubt = IsDoubtful(run) ? ", not to be trusted" : "";
        FormattableString? pace = null;
        if (double.IsFinite(error))
            pace = $" (error squared times work: {error * error * run.Work:G2})";
        return $"{name}: {outcome} after {run.Points} points of about {run.Estimator.Cost:F0} ns{pace}{doubt}";
    }

    private RaceState StateOf(double logTarget, double workLeft)
    {
        double pointsAhead = Math.Min(Limit(Leader), PointsNeeded(Leader, logTarget)) - Leader.Points;
        return new(
            IsTrusted,
            IsBiasNearTarget: Leader.LogBias > logTarget - LogNearBias,
            SpendsBudget,
            LeaderWork: Leader.Work,
            Work,
            WorkAhead: Math.Min(workLeft, pointsAhead * Leader.Estimator.Cost),
            Budget: goal.Work,
            TimeLeft: goal.NanosecondsLeft);
    }

    private Candidate? NextWorthTrying(RaceState race) =>
        untried.Find(next => RaceRules.IsWorthTrying(next, next == untried[0], race));

    private void Try(Candidate candidate, double logTarget, double workLeft)
    {
        block.IsHard |= Leader.IsDegenerate;
        double allowance = RaceRules.LastResortAllowance(StateOf(logTarget, workLeft), goal.Options.DefaultWork);
        if (Start(candidate, allowance, mayFail: true) is not { } rival)
            return;
        rivals.Add(Raced(rival));
        Rank(logTarget);
    }

    /// <summary>Null for a method that cannot be set up, which loses the race where there is one.</summary>
    private Run? Start(Candidate candidate, double allowance, bool mayFail)
    {
        untried.Remove(candidate);
        try
        {
            ulong key = SplitMix.Key(block.Key, (long)candidate.Method);
            key = candidate.Variant == "" ? key : SplitMix.Key(key, 0);
            return new(candidate.Method, candidate.Build(allowance), key) { Variant = candidate.Variant };
        }
        catch (Exception failure)
            when (mayFail && failure is ArgumentException { ParamName: "options" or "region" } or OutOfMemoryException)
        {
            goal.Explain($"Gave up on {Spelling.Of(candidate.Method)} in its set-up.");
            return null;
        }
    }

    /// <summary>The run with more points, or the same in doubles where its audit has found single precision too rough.</summary>
    private Run Extended(Run run, long points)
    {
        run.Extend(points, goal.Workers, carryOn);
        if (!run.NeedsDoubles)
            return run;
        goal.Explain($"Single precision moved the weights of {Spelling.Of(run.Method)} too far, so it starts again in doubles.");
        return Redone(run);
    }

    private Run Redone(Run run)
    {
        Run redone = run.InDoubles();
        redone.Extend(run.Points, goal.Workers, carryOn);
        discardedWork += run.Work;
        return redone;
    }

    /// <summary>
    /// Brings a rival level with the leader. A long stride has a look halfway, which the fall of its noise is held to.
    /// </summary>
    private Run Raced(Run rival)
    {
        long affordable = 1L << (int)Math.Log2(1 + MostRivalWork * Leader.Work / rival.Estimator.Cost);
        long points = Math.Min(Math.Min(Leader.Points, Limit(rival)), Math.Max(FirstPoints, affordable));
        if (points - rival.Points > FirstPoints && points % (2 * Block.Size) == 0)
            rival = Extended(rival, points / 2);
        return carryOn() || rival.Points == 0 ? Extended(rival, points) : rival;
    }

    /// <summary>Keeps the best beaten run of another method growing, so that it could tell a wrong leader.</summary>
    private void AdvanceWitness(double logTarget)
    {
        Run? witness = beaten.Where(run => run.Method != Leader.Method).MinBy(run => StandingOf(run, logTarget));
        while (witness is not null && CanDouble(witness, WitnessShare * Leader.Work - witness.Work) && carryOn())
            witness = Replace(witness, Extended(witness, 2 * witness.Points));
    }

    /// <summary>
    /// One step towards ending a disagreement. Most are the bad luck of a short run, so the dissenter first catches up.
    /// Then rounding is ruled out, and then the leader grows too. False where nothing more would help.
    /// </summary>
    private bool Settle(Run dissenter, double workLeft)
    {
        bool IsRedoable(Run run) => run.Estimator.Twin is not null && 2 * run.Work <= workLeft;

        if (dissenter.Work < Leader.Work && CanDouble(dissenter, workLeft))
            Replace(dissenter, Extended(dissenter, 2 * dissenter.Points));
        else if (Array.Find([Leader, dissenter], IsRedoable) is { } inSingles)
            Replace(inSingles, Redone(inSingles));
        else if (LogDisagreement(dissenter) < Math.Log(Irreconcilable) && CanDouble(Leader, workLeft))
            Leader = Extended(Leader, 2 * Leader.Points);
        else
            return false;
        return true;
    }

    private bool CanDouble(Run run, double workLeft) =>
        run.Work <= workLeft && 2 * run.Points <= Limit(run) && run.Points % Block.Size == 0;

    private Run Replace(Run run, Run successor)
    {
        if (run == Leader)
            return Leader = successor;
        List<Run> holder = rivals.Contains(run) ? rivals : beaten;
        return holder[holder.IndexOf(run)] = successor;
    }

    /// <summary>The log of a run's distance from the leader, over the sum of their errors.</summary>
    private double LogDisagreement(Run run) =>
        Leader.Value.LogDistance(run.Value) - LogSpace.Add(Leader.Value.LogError, run.Value.LogError);

    /// <summary>The most evaluations that a run may make.</summary>
    private long Limit(Run run) => Math.Max(1, (long)(MostPoints / run.Estimator.Effort) / run.Granule) * run.Granule;

    private bool IsDoubtful(Run run) => run.IsDegenerate || Bounds.Contradict(run.Value);

    /// <summary>
    /// Whether a run's error swallows its estimate, as where it takes a tiny inside for 1 less the outside. Log-normal replicates
    /// still tell its logarithm.
    /// </summary>
    private bool IsUninformative(Run run) =>
        goal.Options.AbsoluteTolerance == 0 && run.Value.LogError > run.Value.Log(goal.Outside) && (goal.Outside || !run.Estimator.IsLogNormal);

    private bool IsStoppedByBias(double logTarget) => IsTrusted && !SpendsBudget && Leader.LogBias > logTarget && IsOnlyBiasLeft;

    /// <summary>At the Monte Carlo rate, which quasi-random points often beat. The floor falls as 1 / n.</summary>
    private double PointsNeeded(Run run, double logTarget)
    {
        if (IsDoubtful(run) || run.LogBias >= logTarget)
            return double.PositiveInfinity;
        double forNoise = 2 * (run.LogNoise - LogSpace.Subtract(logTarget, run.LogBias));
        double forFloor = run.LogFloor - logTarget;
        return run.Points * Math.Exp(Math.Max(forNoise, forFloor));
    }

    private Standing StandingOf(Run run, double logTarget)
    {
        if (IsDoubtful(run))
            return new(Standing.Tier.Doubtful, -Math.Log(Populations.EffectivePoints(run)));
        if (IsUninformative(run))
        {
            double logRelativeError = run.Value.LogError - run.Value.Log(goal.Outside);
            return new(Standing.Tier.Doubtful, 2 * logRelativeError - Math.Log(SquaredHalfWidth));
        }
        double points = PointsNeeded(run, logTarget);
        if (double.IsFinite(points) && !SpendsBudget)
            return new(Standing.Tier.OnCourse, Math.Log(points * run.Estimator.Cost));

        // The floor falls faster than the noise, so it counts as it will stand at the end of the budget.
        double logFloor = run.LogFloor + Math.Log((double)run.Points / Limit(run)) / 2;
        double logError = Math.Max(LogSpace.Add(run.LogNoise, run.LogBias), logFloor);
        Standing.Tier tier = SpendsBudget ? Standing.Tier.OnCourse : Standing.Tier.Biased;
        return new(tier, 2 * logError + Math.Log(run.Points * run.Estimator.Effort));
    }

    /// <summary>Puts the best run in the lead, and beats those that are clearly worse.</summary>
    private void Rank(double logTarget)
    {
        if (rivals.Count == 0)
            return;
        double AdvantageOf(Run run) => SpendsBudget && run.Method == Leader.Method ? LeaderAdvantage : 1;

        rivals.Insert(0, Leader);
        Leader = rivals.MinBy(run => StandingOf(run, logTarget).Times(1 / AdvantageOf(run)))!;
        rivals.Remove(Leader);
        Standing cut = StandingOf(Leader, logTarget).Times(ClearlyWorse);
        Beat(run => StandingOf(run, logTarget).CompareTo(cut) > 0);
    }

    private void Beat(Predicate<Run> isBeaten)
    {
        beaten.AddRange(rivals.FindAll(isBeaten));
        rivals.RemoveAll(isBeaten);
    }

    /// <summary>Sobol points are best at powers of two, but a long run stops at a quarter step where that will do.</summary>
    private long NextCount(double logTarget, double workLeft)
    {
        long points = Leader.Points;
        if (points % Block.Size != 0)
            return points;
        long power = 1L << (int)Math.Log2(points);
        long unit = Math.Max(Block.Size, Leader.Granule);
        long next = 2 * power;
        if (Leader.Work > LongRun)
        {
            long quarter = Math.Max(unit, power / 4);
            double wanted = Math.Max(points + 1, PointsMargin * PointsNeeded(Leader, logTarget));
            next = (long)Math.Min(next, Math.Ceiling(wanted / quarter) * quarter);
        }
        double affordable = points + Math.Floor(workLeft / Leader.Estimator.Cost / unit) * unit;
        return (long)Math.Min(Math.Min(next, Limit(Leader)), affordable);
    }
}
