using Orthant.Reduction;

namespace Orthant.Proposals;

/// <summary>
/// An importance distribution for separation of variables. Coordinates y are drawn one by one from standard normals
/// truncated to the intervals of <see cref="Steps"/>. With h a row's combination of the earlier coordinates, a point's
/// weight is the product of those intervals' masses, times the exponential of <see cref="LogScale"/>, plus
/// h (Linear + h Precision / 2) for each row, less (sum of h Precision)^2 / (2 + 2 sum of Precision) for each group.
/// </summary>
/// <param name="Steps">The rows in the coordinates y, with their limits less their offsets.</param>
/// <param name="Offsets">The value of each row at y = 0.</param>
/// <param name="Linear">Zero without a tilt.</param>
/// <param name="Precision">Zero unless the proposal changes variances too.</param>
/// <param name="Origin">The original coordinates z at y = 0.</param>
/// <param name="LogScale">The log of the likelihood ratio at y = 0.</param>
internal sealed record Proposal(
    Staircase Steps, double[] Offsets, double[] Linear, double[] Precision, double[] Origin, double LogScale)
{
    /// <summary>Where <see cref="Lookahead"/> has narrowed the law, the log-scale also holds half of minus its squared length.</summary>
    public double[] Narrowing { get; init; } = [];

    /// <summary>A proven bound on the log of every weight, where one is known.</summary>
    public double LogWeightBound { get; init; } = double.PositiveInfinity;

    /// <summary>The usual length of z within the region, where that is known.</summary>
    public double? TypicalLength { get; init; }

    /// <summary>The sum of the log-probability's absolute slopes in the rows' limits, where sites give it; otherwise 0.</summary>
    public double SitePull { get; init; }

    /// <summary>The size of the sites' quadratic terms at y = 0, which must cancel in the log-scale; 0 without sites.</summary>
    public double SiteExponent { get; init; }

    public static Proposal Plain(Staircase steps)
    {
        double[] zeros = new double[steps.Rows];
        double logFirstMass = TruncatedGaussian.LogMass(steps.Range(0, []));
        return new(steps, zeros, zeros, zeros, new double[steps.Rank], 0) { LogWeightBound = logFirstMass };
    }
}
