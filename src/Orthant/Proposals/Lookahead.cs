using Orthant.Reduction;

namespace Orthant.Proposals;

/// <summary>
/// A tilt of second order. Each row's limits are replaced by one of the <see cref="GaussianSites"/>, and each coordinate is drawn
/// within its own true limits, from its law given the earlier coordinates and the sites of all later rows.
///
/// Let A be the staircase, c a centre, x = z - c, D the sites' precisions after widening, and p their slopes at c. The law times
/// all sites is proportional to exp(b'x - x'Qx / 2), with Q = I + A'DA and b = A'p - c. Integrating out the coordinates after k is
/// Cholesky's elimination from the last to the first. It leaves x[k], given those before it, an exponent with the terms
///
///     B[k] x[k] - R[k][k] x[k]^2 / 2 - x[k] (sum over j before k of R[k][j] x[j]).
///
/// Group k's own sites give way to its true limits, so they are taken out of B and R again. With r = sqrt(R[k][k]),
///
///     y[k] = (sum over j up to k of R[k][j] x[j] - B[k]) / r
///
/// is then drawn as a standard normal within those limits, and the rows are rewritten in y. The weight is the product of the
/// intervals' masses, times exp(|y|^2 / 2 - |z|^2 / 2) / (product of r).
///
/// That exponent needs no z. Let h be a row's combination of the earlier y, and t its distance from the centre at y = 0. Up to a
/// constant, its site is exp(-l (h + y[k]) - P (h + y[k])^2 / 2), with l = (D t - p) / r and P = D / r^2. Putting a group's sites
/// back gives the elimination's own law of x[k], once they are divided by their integral against the density of y[k]. Those laws
/// multiply to the law times all sites, so the sites cancel, and the exponent is a constant less the logs of the integrals:
///
///     sum of (l h + P h^2 / 2) - (sum of l + sum of P h)^2 / (2 + 2 sum of P), for each group.
///
/// Multiplied out, this is the form in <see cref="Proposal"/>. It holds for any sites, so all give an unbiased estimate.
///
/// Rows and coordinates are held in reverse here, so that the elimination runs forwards.
/// </summary>
internal sealed class Lookahead
{
    /// <summary>
    /// The share of each site's precision that is given up, since a proposal narrower than its target has heavy-tailed weights.
    /// Where sites need propagating, the limits are strongly coupled and the tails heavier, so they give up more.
    /// </summary>
    private const double Widening = 0.3, CoupledWidening = 0.5;

    /// <summary>About the sweeps that the sites of a tall form take.</summary>
    private const double UsualSweeps = 6;

    /// <summary>
    /// Taking out sharp sites can cancel R[k][k] away, so it keeps this share. That narrows the law along the coordinate to
    /// 30,000 times the room that those sites stand for, where no weight feels it. But y = 0 may lie far outside that room, so the
    /// constant, which is taken there, must count the precision that was added. A smaller share would leave that to rounding.
    /// </summary>
    private const double LeastShareLeft = 1e-9;

    private readonly Staircase steps;
    private readonly Workers workers;
    private readonly int rows, rank;

    /// <summary>A row for each coordinate and a column for each of the staircase's rows.</summary>
    private readonly Matrix transposed;
    private readonly double[] precisions;

    private Lookahead(Staircase steps, Matrix transposed, double[] precisions, Workers workers)
    {
        this.steps = steps;
        this.transposed = transposed;
        this.precisions = precisions;
        this.workers = workers;
        rows = steps.Rows;
        rank = steps.Rank;
    }

    /// <summary>Nanoseconds that <see cref="Fit"/> typically takes.</summary>
    public static double Cost(int rows, int rank) => (rows > rank ? UsualSweeps : 1) * GaussianSites.SweepCost(rows, rank);

    /// <summary>
    /// A proposal for each of some tilts of the same rows, all with the first one's precisions; null where rounding breaks the
    /// fit. Sites start at the tilt's saddle point, and are propagated where it leaves rows out, or where asked.
    /// </summary>
    public static Proposal[]? Fit(MinimaxTilt[] tilts, bool propagates, Workers workers)
    {
        Staircase steps = tilts[0].Steps;
        Matrix transposed = steps.ReversedTranspose();
        GaussianSites[] sites = Array.ConvertAll(tilts, tilt => new GaussianSites(tilt, transposed));
        bool isTall = steps.Rows > steps.Rank;
        if ((isTall || propagates) && !Array.TrueForAll(sites, each => each.Propagate(workers)))
            return isTall ? null : Fit(tilts, propagates: false, workers);
        double kept = 1 - (isTall || propagates ? CoupledWidening : Widening);
        double[] precisions = Array.ConvertAll(sites[0].Precisions, precision => precision * kept);
        if (sites[0].Factorise(precisions, workers) is not { } lower)
            return null;

        var fit = new Lookahead(steps, transposed, precisions, workers);
        var proposals = new Proposal[tilts.Length];
        for (int i = 0; i < tilts.Length; i++)
        {
            bool isLast = i == tilts.Length - 1;
            Matrix ownLower = isLast ? lower : lower.Clone();
            Matrix ownTransposed = isLast ? transposed : transposed.Clone();
            proposals[i] = fit.ToProposal(sites[i], tilts[i].Steps, ownLower, ownTransposed);
        }
        return proposals.All(proposal => double.IsFinite(proposal.LogScale)) ? proposals : null;
    }

    /// <summary>Overwrites the factor of Q, and the copy of the transposed rows.</summary>
    private Proposal ToProposal(GaussianSites sites, Staircase limited, Matrix lower, Matrix solved)
    {
        double[] atCentre = transposed.TransposeTimes(sites.Centre);
        double[] slopes = sites.SlopesAt(atCentre, precisions);
        double[] origin = transposed.Times(slopes);
        Vectors.AddScaled(origin, -1, sites.Centre);
        lower.SolveInPlace(origin);
        double[] pivots = Array.ConvertAll(Vectors.Indices(rank), k => lower[k, k]);
        var (roots, added) = TakeOutOwnSites(lower, origin, slopes);

        // Now y = lower' x - origin, so this gives the x at y = 0.
        lower.SolveTransposedInPlace(origin);
        double[] narrowing = [.. added.Zip(origin, (precision, x) => Math.Sqrt(precision) * x)];
        double siteExponent = pivots.Zip(origin, (pivot, x) => Math.Pow(pivot * x, 2)).Sum();
        double[] offsets = transposed.TransposeTimes(origin);
        lower.SolveInPlace(solved, workers);
        Vectors.AddScaled(origin, 1, sites.Centre);
        Array.Reverse(origin);
        return Assemble(limited, solved, slopes, roots, atCentre, offsets) with
        {
            Origin = origin,
            LogScale = -roots.Sum(Math.Log) - (Vectors.Dot(origin, origin) + Vectors.Dot(narrowing, narrowing)) / 2,
            Narrowing = narrowing,
            SiteExponent = siteExponent,
            SitePull = rows > rank ? slopes.Select((slope, site) => Math.Abs(slope / steps.Pivots[rows - 1 - site])).Sum() : 0,
            TypicalLength = sites.SquaredLength is { } squared ? Math.Sqrt(squared) : null,
        };
    }

    /// <summary>Turns the factor's columns into R / r, and the solved b into B / r. Returns each r, and what its square gained.</summary>
    [MethodImpl(Jit.Hot)]
    private (double[] Roots, double[] Added) TakeOutOwnSites(Matrix lower, double[] linear, double[] slopes)
    {
        double[] diagonal = new double[rank];
        double[] roots = new double[rank];
        double[] added = new double[rank];
        for (int i = 0; i < rank; i++)
        {
            Span<double> row = lower.Row(i);
            Span<double> coefficients = transposed.Row(i);
            diagonal[i] = row[i];
            for (int k = 0; k <= i; k++)
            {
                double entry = diagonal[k] * row[k];
                for (int j = FirstSite(k); j < FirstSite(k + 1); j++)
                    entry -= precisions[j] * coefficients[j];
                if (k == i)
                {
                    added[i] = Math.Max(0, LeastShareLeft * diagonal[i] * diagonal[i] - entry);
                    entry += added[i];
                    roots[i] = Math.Sqrt(entry);
                }
                row[k] = entry / roots[k];
            }
            linear[i] *= diagonal[i];
            for (int j = FirstSite(i); j < FirstSite(i + 1); j++)
                linear[i] -= slopes[j];
            linear[i] /= roots[i];
        }
        return (roots, added);
    }

    private int FirstSite(int k) => rows - steps.Starts[rank - k];

    /// <summary>
    /// Restores the order, and scales each row to a unit pivot again. At y = 0, a row is its value at the centre plus its offset.
    /// </summary>
    [MethodImpl(Jit.Hot)]
    private Proposal Assemble(
        Staircase limited, Matrix solved, double[] slopes, double[] roots, double[] atCentre, double[] offsets)
    {
        var coefficients = new Matrix(rows, rank, steps.Coefficients.Width);
        var limits = new Interval[rows];
        double[] values = new double[rows];
        double[] linear = new double[rows];
        double[] precision = new double[rows];
        double[] pivots = new double[rows];
        for (int group = 0; group < rank; group++)
        {
            double root = roots[rank - 1 - group];
            double totalPull = 0;
            double totalPrecision = 1;
            for (int row = steps.Starts[group]; row < steps.Starts[group + 1]; row++)
            {
                int site = rows - 1 - row;
                Span<double> target = coefficients.Row(row);
                for (int k = 0; k < group; k++)
                    target[k] = root * solved[rank - 1 - k, site];
                target[group] = 1;
                limits[row] = (limited.Limits[row] - atCentre[site] - offsets[site]) * root;
                values[row] = (atCentre[site] + offsets[site]) * root;
                pivots[row] = steps.Pivots[row] / root;
                linear[row] = (precisions[site] * offsets[site] - slopes[site]) / root;
                precision[row] = precisions[site] / (root * root);
                totalPull -= linear[row];
                totalPrecision += precision[row];
            }
            for (int row = steps.Starts[group]; row < steps.Starts[group + 1]; row++)
                linear[row] += precision[row] * totalPull / totalPrecision;
        }
        Staircase rewritten = steps with { Coefficients = coefficients, Limits = limits, Pivots = pivots };
        return new(rewritten, values, linear, precision, [], 0);
    }
}
