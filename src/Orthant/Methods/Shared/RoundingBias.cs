using Orthant.Proposals;
using Orthant.Reduction;

namespace Orthant.Methods;

/// <summary>
/// How far finite precision can move the mean weight of a proposal, to first order along its mean path. Errors of the
/// approximations repeat in every row, so they add in full. Roundings of coefficients and limits are unrelated, so they
/// add in squares, and count three times.
///
/// Let y be the mean path in n coordinates, and u the unit of rounding. Every bias below is relative.
///
/// Roundings. A row of group k with coefficients a on the earlier coordinates is shifted by h = a'y. Each coordinate strays
/// from the path by about 1, so the terms of h have a root sum of squares of sqrt(sum (a[j] y[j])^2 + |a|^2). Let H be |h| plus
/// that. Rounding moves the row by u times its size, and the log-weight follows at a slope:
///
///     size = 1 + |y[k]| + H,
///     slope = |Linear| + |y[k]| + 1 / sqrt(1 + |a|^2) + 1 / max(width, Narrow).
///
/// The slope's terms are the tilt, the pressure on a far limit (for a group's first row only), that on a near one, and that on
/// a thin interval. The row's effect is size times slope. In a group of several rows it gains Precision H^2, since their
/// quadratic terms are large and cancel. The log-scale is rounded too, so in units of u the roundings come to
///
///     R = 3 sqrt(sum of effect^2) + |LogScale|.
///
/// Factorisation. This is always in doubles, with unit e. The log-probability has a gradient g = Linear / Pivot in the rows'
/// limits; let G be the sum of |g|. An error E in the correlations moves it by g'E g / 2, and an error E in a given factor
/// by g'E z, where z is a typical point of the region. So
///
///     F = e G^2 from a matrix, or e G |z| from a factor.
///
/// In a thin polytope, Linear keeps little of each wall's pressure, so for a factor G is at least that of the sites.
/// Sharp sites far from y = 0 have large terms there, which cancel only as far as their factor is exact. So F gains e SiteExponent.
///
/// Approximations. With p[k] the sum of the chances that group k's rows are outside, each taken as normal with mean h and
/// variance 1 + |a|^2, the coordinates whose limits bind number B = sum of min(1, SquaredDistance p[k]).
///
///     InDouble = 2 n Resolution + F + e R,
///     InSingle = n SingleCoordinate + B SingleApproximation + F + SingleRounding R.
///
/// The first term in doubles is the two tails that each coordinate's uniforms cannot reach. This is a model and no bound, so a
/// run in single precision is also measured, by <see cref="Estimation.RoundingAudit"/>.
/// </summary>
internal readonly struct RoundingBias
{
    /// <summary>The unit of rounding in single precision.</summary>
    public const double SingleRounding = 1.0 / (1 << 24);

    /// <summary>What any coordinate costs in single precision: a mass that rounds to 1, and the tails beyond its uniforms' reach.</summary>
    public const double SingleCoordinate = 1e-7;

    /// <summary>What the errors of the tail and the quantile add, for a coordinate whose limits bind.</summary>
    public const double SingleApproximation = 4e-7;

    /// <summary>
    /// Those errors are relative, so a row that is seldom outside feels them only in that share, times the squared
    /// distance of its limit. This covers limits at which the share is not yet lost in <see cref="SingleCoordinate"/>.
    /// </summary>
    public const double SquaredDistance = 16;

    /// <summary>Farther out than this, many masses would underflow in single precision.</summary>
    public const double SingleReach = 7;

    /// <summary>Farther out than this, a proposal with no tilt is not charged e R.</summary>
    private const double UntiltedReach = 1e3;

    /// <summary>The standard deviations that the sum of unrelated roundings is allowed.</summary>
    public const double Deviations = 3;

    [MethodImpl(Jit.Hot)]
    public RoundingBias(Proposal proposal)
    {
        Staircase steps = proposal.Steps;
        var (path, ranges) = steps.MeanPath();
        double squaredEffects = 0;
        double pull = 0; // G
        double binding = 0; // B
        double farthest = 0;
        for (int k = 0; k < steps.Rank; k++)
        {
            farthest = Math.Max(farthest, ranges[k].IsEmpty ? 0 : ranges[k].Distance);
            double outside = 0;
            for (int row = steps.Starts[k]; row < steps.Starts[k + 1]; row++)
            {
                var (effect, chanceOutside) = OfRow(proposal, path, k, row);
                squaredEffects += effect * effect;
                pull += Math.Abs(proposal.Linear[row] / steps.Pivots[row]);
                outside += chanceOutside;
            }
            binding += Math.Min(1, SquaredDistance * outside);
        }

        double roundings = Deviations * Math.Sqrt(squaredEffects) + Math.Abs(proposal.LogScale);

        // Rounding in the factorisation disturbs the correlations themselves, which near-singular problems amplify.
        double length = proposal.TypicalLength ?? 1 + Math.Sqrt(Math.Abs(proposal.LogScale)) + Vectors.Norm(path);
        double factorisation = LogSpace.Epsilon * (steps.IsFromFactor ? Math.Max(pull, proposal.SitePull) * length : pull * pull);
        factorisation += LogSpace.Epsilon * proposal.SiteExponent;

        double unreachedTails = steps.Rank * 2 * PointSet.Resolution(isSingle: false);
        bool isFarAndUntilted = farthest > UntiltedReach && pull == 0;
        InDouble = unreachedTails + factorisation + (isFarAndUntilted ? 0 : LogSpace.Epsilon * roundings);

        double approximations = steps.Rank * SingleCoordinate + binding * SingleApproximation;
        InSingle = farthest > SingleReach ? double.PositiveInfinity : approximations + factorisation + SingleRounding * roundings;
    }

    public double InSingle { get; }
    public double InDouble { get; }

    /// <summary>How far a unit of rounding in a row of group k moves the log-weight, and the row's term of p[k].</summary>
    [MethodImpl(Jit.Inline)]
    private static (double Effect, double ChanceOutside) OfRow(Proposal proposal, double[] path, int k, int row)
    {
        Staircase steps = proposal.Steps;
        ReadOnlySpan<double> coefficients = steps.Coefficients.Row(row)[..k];
        double shift = Vectors.Dot(coefficients, path);
        double variance = Vectors.Dot(coefficients, coefficients);
        double squaredTerms = 0;
        for (int j = 0; j < k; j++)
        {
            double term = coefficients[j] * path[j];
            squaredTerms += term * term;
        }
        double termsSize = Math.Sqrt(squaredTerms + variance);
        double size = 1 + Math.Abs(path[k]) + Math.Abs(shift) + termsSize;

        double sd = Math.Sqrt(1 + variance);
        double ofFarLimit = row == steps.Starts[k] ? Math.Abs(path[k]) : 0;
        double ofThinness = 1 / Math.Max(steps.Limits[row].Width, IntervalKind.Narrow);
        double slope = Math.Abs(proposal.Linear[row]) + ofFarLimit + 1 / sd + ofThinness;

        double shiftSize = Math.Abs(shift) + termsSize; // H
        double quadratic = steps.IsOneRow(k) ? 0 : proposal.Precision[row] * shiftSize * shiftSize;

        Interval marginal = (steps.Limits[row] - shift) / sd;
        double chanceOutside = Gaussian.Cdf(marginal.Lower) + Gaussian.Cdf(-marginal.Upper);
        return (size * slope + quadratic, chanceOutside);
    }
}
