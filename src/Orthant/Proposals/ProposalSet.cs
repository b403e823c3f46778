using Orthant.Reduction;

namespace Orthant.Proposals;

/// <summary>
/// Builds a form's proposals for separation of variables, for a normal or a t law, and keeps the set-up that they share.
/// </summary>
/// <param name="form">The form.</param>
/// <param name="isSmooth">
/// Keeps the rows' order and solves the tilt to the last digit, so that estimates are smooth in the inputs.
/// </param>
/// <param name="workers">Threads to use.</param>
/// <param name="momentReach">
/// For second moments, how many scales out the region goes, so that small divisors are drawn often enough.
/// </param>
internal sealed class ProposalSet(StandardForm form, bool isSmooth, Workers workers, double? momentReach = null)
{
    /// <summary>The shares of the divisor's mass below the two values at which a t law's tilt is solved.</summary>
    private const double LowShare = 0.16, HighShare = 0.84;

    /// <summary>The least ratio of those two values.</summary>
    private const double LeastRatio = 1 + 1e-6;

    /// <summary>
    /// The largest tall form, in nanoseconds for a sweep of its sites, whose divisor is fitted with their help.
    /// </summary>
    private const double CheapSweep = 1e7;

    /// <summary>The step in log s of the central difference that gives the bound's slope.</summary>
    private const double LogStep = 0.05;

    /// <summary>Beyond this rank, a few sweeps of the sites cost more than a usual run.</summary>
    private const int MostPropagated = 2000;

    private ScaledTilts? scaled;

    public Staircase Steps
    {
        get => field ??= isSmooth ? Ordering.Keep(form, workers) : form.Ordered(workers);
        init;
    }

    /// <summary>The tilt of a normal law, or of a t law at a typical divisor.</summary>
    public MinimaxTilt Tilt => field ??= Solve(Steps, null);

    private ScaledTilts Scaled => scaled ??= FitDivisor(form.Mixing!);

    private bool IsTall => Steps.Rows > Steps.Rank;

    public ScaledProposal Plain()
    {
        if (form.Mixing is not { } mixing)
            return ScaledProposal.Normal(Proposal.Plain(Steps));
        var plain = (1.0, Proposal.Plain(Steps.WithLimits(form.LimitsAt(1))));
        return ScaledProposal.Through(form, DivisorProposal.Prior(mixing), plain, plain);
    }

    public ScaledProposal Tilted() => Joined([.. Tilts().Select(tilt => tilt.ToProposal())]);

    /// <summary>The second-order tilt, defended by the first-order one; only that, where rounding breaks the fit.</summary>
    /// <param name="isHard">Whether another method's weights have degenerated, so that better sites are worth some sweeps.</param>
    public ScaledProposal LookingAhead(bool isHard = false)
    {
        bool propagates = isHard && Steps.Rank <= MostPropagated;
        return Lookahead.Fit(Tilts(), propagates, workers) is { } fitted ? Joined(fitted) with { Defence = Tilted() } : Tilted();
    }

    /// <summary>
    /// A tilted proposal with a proven bound on the log of its weights. For a t law the tilt is the same at every s, and
    /// the bound, which is concave in s, is below its tangent.
    /// </summary>
    public (ScaledProposal Proposal, double LogBound) Bounded()
    {
        if (form.Mixing is not { } mixing)
        {
            Proposal normal = Tilt.ToProposal();
            return (ScaledProposal.Normal(normal), normal.LogWeightBound);
        }
        double s = Mixing.Divisor(Scaled.Divisor.Density.Invert(0.5).At);
        MinimaxTilt tilt = TiltAt(s, Tilt);
        double slope = tilt.SlopeInLogScale / s;
        double LogTarget(double log) => mixing.LogDensity(log) + slope * (Mixing.Divisor(log) - s);

        var density = TabulatedDensity.Fit(LogTarget, Math.Log(s), mixing.Spread, isFineInTails: true);
        var proposal = (s, tilt.ToProposal(mayBePlain: false));
        var joined = ScaledProposal.Through(form, new(mixing, density), proposal, proposal);
        return (joined, tilt.LogBound + density.LargestExcess(LogTarget));
    }

    /// <summary>A point near the mass in the coordinates of <see cref="Steps"/>. With dependent rows it may be outside.</summary>
    public double[] TypicalPoint()
    {
        Proposal tilted = Tilt.ToProposal();
        double[] point = tilted.Steps.MeanPath().Point;
        Vectors.AddScaled(point, 1, tilted.Origin);
        Vectors.Scale(point, form.Mixing is null ? 1 : 1 / Mixing.Divisor(form.TypicalLogDivisor(outside: false)));
        return point;
    }

    private MinimaxTilt Solve(Staircase steps, MinimaxTilt? near) => MinimaxTilt.Solve(steps, workers.Halt, near, isSmooth);

    private MinimaxTilt TiltAt(double s, MinimaxTilt near) => Solve(Steps.WithLimits(form.LimitsAt(s)), near);

    /// <summary>A normal law's tilt, or a t law's at a low and a high divisor.</summary>
    private MinimaxTilt[] Tilts() => form.Mixing is null ? [Tilt] : [Scaled.Low.Tilt, Scaled.High.Tilt];

    /// <summary>Takes a proposal for each of the <see cref="Tilts"/>.</summary>
    private ScaledProposal Joined(Proposal[] each) => form.Mixing is null
        ? ScaledProposal.Normal(each[0])
        : ScaledProposal.Through(form, Scaled.Divisor, (Scaled.Low.S, each[0]), (Scaled.High.S, each[1]));

    /// <summary>The tilt's bound follows the log-probability at each s closely enough to place the divisor's draws.</summary>
    private ScaledTilts FitDivisor(Mixing mixing)
    {
        double typical = form.TypicalLogDivisor(outside: false);
        var previous = (S: Mixing.Divisor(typical), Tilt);
        MinimaxTilt At(double s)
        {
            // The fit walks outwards from the typical s, once in each direction.
            bool isNear = Math.Abs(Math.Log(s / previous.S)) < Math.Abs(Math.Log(s) - typical);
            previous = (s, TiltAt(s, isNear ? previous.Tilt : Tilt));
            return previous.Tilt;
        }

        Func<double, double> logRough = IsTall ? TallLogProbability(mixing, At) : s => Math.Min(0, At(s).LogBound);
        var divisor = DivisorProposal.Toward(mixing, logRough, typical, form.Divisor?.LogRange);
        double low = Mixing.Divisor(divisor.Density.Invert(LowShare).At);
        double high = Math.Max(Mixing.Divisor(divisor.Density.Invert(HighShare).At), low * LeastRatio);
        MinimaxTilt lowTilt = At(low);
        MinimaxTilt highTilt = At(high);
        if (momentReach is { } reach)
            divisor = divisor.ForMoments(logRough, reach);
        return new(divisor, (low, lowTilt), (high, highTilt));
    }

    /// <summary>
    /// The tilt sees one row of each group. The distance d of the whole polytope gives a second bound, Phi(-d). The other rows
    /// may also close the region in, which makes its mass a power of s: for a central law, d log P / d log s = rank - E |z|^2.
    /// </summary>
    private Func<double, double> TallLogProbability(Mixing mixing, Func<double, MinimaxTilt> tiltAt)
    {
        double LogBound(double s, double distance) => Math.Min(Math.Min(0, tiltAt(s).LogBound), Gaussian.LogCdf(-distance));

        if (form.Shifts is not null)
            return s => LogBound(s, TypicalDivisor.Distance(form, form.LimitsAt(s), workers));
        double found = TypicalDivisor.Distance(form, form.Limits, workers);
        double unitDistance = double.IsFinite(found) ? found : 0;
        double Bound(double s) => LogBound(s, s * unitDistance);

        double at = Mixing.Divisor(Math.Min(form.TypicalLogDivisor(outside: false), mixing.TypicalFor(unitDistance)));
        var sites = new GaussianSites(tiltAt(at), Steps.ReversedTranspose());
        if (GaussianSites.SweepCost(Steps.Rows, Steps.Rank) > CheapSweep || !sites.Propagate(workers))
            return Bound;
        double slopeOfBound = (Bound(at * Math.Exp(LogStep)) - Bound(at * Math.Exp(-LogStep))) / (2 * LogStep);
        double power = Math.Clamp(Steps.Rank - sites.SquaredLength!.Value - slopeOfBound, 0, Steps.Rank);
        return s => Bound(s) + power * Math.Log(s / at);
    }

    private sealed record ScaledTilts(
        DivisorProposal Divisor, (double S, MinimaxTilt Tilt) Low, (double S, MinimaxTilt Tilt) High);
}
