using MathNet.Numerics;
using Orthant.Tests.Crosscheck;

namespace Orthant.Tests.Estimation;

/// <summary>Smooth processes, equivalence tests, order cones and thin polytopes.</summary>
public class RealUseTests
{
    public static TheoryData<string> Ids => [.. Case.In("hard").Where(c => c.Group is "smooth" or "student" or "order" or "polytope").Select(c => c.Id)];

    [Theory, MemberData(nameof(Ids))]
    public void TheDefaultMethodHolds(string id)
    {
        var problem = Case.Named(id);
        double tolerance = problem.Group is "smooth" or "student" ? 1e-3 : 0.1;
        Expect.Holds(problem.LogP, problem.Solve(new() { RelativeTolerance = tolerance }), problem.Slack);
    }

    /// <summary>Sites left at the tilt's saddle point need 57,000 points or more.</summary>
    [Theory, InlineData(0), InlineData(1), InlineData(2)]
    public void PropagatedSitesServeALongProbitOnWhichTiltingDegenerates(int seed)
    {
        var problem = Case.Named("spatial-probit-400");
        Expect.Holds(problem.LogP, problem.Solve(new() { RelativeTolerance = 1e-2, MaxPoints = 49_152, Seed = seed }), problem.Slack);
    }

    /// <summary>The truth integrates over the least of the chosen, whichever of them that is.</summary>
    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void AChosenSubsetOfUnequalScoresBeatsAllTheRest(int seed)
    {
        const int Size = 30, Chosen = 13;
        var random = new Random(seed);
        double[] means = [.. Enumerable.Range(0, Size).Select(_ => Matrices.Normal(random) / 2)], sds = [.. means.Select(_ => 0.6 + random.NextDouble())];
        double LogOthers(int least, double at) => Enumerable.Range(0, Size).Where(i => i != least)
            .Sum(i => Mass.Between(double.NegativeInfinity, (i < Chosen ? -1 : 1) * (at - means[i]) / sds[i]));
        double truth = Enumerable.Range(0, Chosen).Sum(least => Math.Exp(Integral.OverNormal(z => LogOthers(least, means[least] + sds[least] * z))));

        double[,] comparisons = Matrices.Of(Chosen * (Size - Chosen), Size, (row, i) => i == row % Chosen ? 1 : i == Chosen + row / Chosen ? -1 : 0);
        var normal = MultivariateNormal.FromCorrelation(Matrices.Equicorrelated(Size, 0), sd: sds, mean: means);
        Region region = Region.Linear(comparisons, new double[comparisons.GetLength(0)], []);
        Estimate estimate = normal.Probability(region, new() { RelativeTolerance = 5e-3, MaxPoints = 1 << 20, Explain = true });
        Expect.Holds(Math.Log(truth), estimate);
        Assert.Contains("Used lookahead (nearest first)", estimate.Explanation, StringComparison.Ordinal);
    }

    [Fact]
    public void PointsOfNoWeightDoNotBiasTheControlVariate()
    {
        var problem = Case.Named("gp-probit-51");
        var inSingles = new ProbabilityOptions { Method = ProbabilityMethod.Lookahead, RelativeTolerance = 5e-3, Lanes = LaneKind.Widest with { IsSingle = true } };
        Assert.InRange(problem.Miss(problem.Solve(inSingles).LogProbability), 0, 1e-2);
    }

    [Theory]
    [InlineData(1e6, 0, null), InlineData(1e14, 0, null), InlineData(1e60, 0, null), InlineData(1e9, 2, null), InlineData(1e6, 1, 3.0)]
    public void AThinSimplexIsItsVolumeTimesTheDensity(double sd, double offset, double? df)
    {
        const int Size = 8;
        var (normal, simplex) = Simplex(Size, sd, offset);
        double[] centroid = Matrices.Constant(Size, 1.0 / (Size + 1));
        MultivariateT t = df is null ? null : MultivariateT.FromNormal(normal, df.Value);
        var options = new ProbabilityOptions { RelativeTolerance = 1e-2 };
        double logTruth = (t?.LogDensity(centroid) ?? normal.LogDensity(centroid)) - SpecialFunctions.FactorialLn(Size);
        Expect.Holds(logTruth, t?.Probability(simplex, options) ?? normal.Probability(simplex, options));
    }

    [Theory, InlineData(1, 1e14), InlineData(2, 1e14), InlineData(8, 1e13)]
    public void ASimplexThatRoundingBlursIsNeitherEmptyNorSure(int size, double sd)
    {
        var (normal, simplex) = Simplex(size, sd, offset: 0.5);
        Estimate estimate = normal.Probability(simplex, new() { MaxPoints = 1 << 15 });
        double truth = Math.Exp(normal.LogDensity(new double[size]) - SpecialFunctions.FactorialLn(size));
        Assert.False(estimate.Converged);
        Assert.Equal(truth, estimate.Probability, estimate.AbsoluteError.Value);
    }

    [Fact]
    public void AThinSimplexHasTheGradientOfItsVolumeTimesTheDensity()
    {
        const int Size = 8;
        const double Sd = 1e4;
        var (normal, simplex) = Simplex(Size, Sd, offset: 2);
        Gradient gradient = normal.LogProbabilityGradient(simplex, new() { RelativeTolerance = 5e-3 });
        Assert.True(gradient.Estimate.Converged);
        Assert.Equal((1.0 / (Size + 1) - 2 * Sd) / (Sd * Sd), gradient.Mean[0], 1.5 * gradient.MeanError[0] + 1e-5 / (Sd * Sd));
        Expect.Relative(1.5 / (Sd * Sd), gradient.Covariance[0, 0], 1e-3);
        Assert.All(gradient.Lower, slope => Expect.Relative(-Size, slope, 0.015));
    }

    [Fact]
    public void AFaintControlVariateDoesNotMagnifyRounding()
    {
        // The limits seldom bind, so lookahead and its defence are all but the same.
        var normal = MultivariateNormal.FromCovariance(new[,]
        {
            { 1, 0.9213, 0.9752, 0.9553, 0.9402 },
            { 0.9213, 1, 0.9678, 0.9864, 0.9661 },
            { 0.9752, 0.9678, 1, 0.9944, 0.9449 },
            { 0.9553, 0.9864, 0.9944, 1, 0.9529 },
            { 0.9402, 0.9661, 0.9449, 0.9529, 1 },
        });
        Region outside = Region.Box([], Matrices.Constant(5, 2.3754)).Complement();
        Estimate By(ProbabilityMethod method) => normal.Probability(outside, new() { Method = method, RelativeTolerance = 1e-2 });
        Expect.Agree(By(ProbabilityMethod.Union), By(ProbabilityMethod.Lookahead));
    }

    [Theory, InlineData(3.66e5, -9, null), InlineData(5.16e5, -0.425, null), InlineData(9.16e4, -11.4, 30.0), InlineData(1.32e4, -4.87, 30.0)]
    public void ASimplexFarThinnerThanAnOffCentreLawHoldsItsVolumeTimesTheDensity(double sd, double offset, double? df)
    {
        var normal = MultivariateNormal.FromCovariance(Matrices.Of(3, 3, (i, j) => i == j ? sd * sd : 0), Matrices.Constant(3, offset * sd));
        Region simplex = Region.Linear(Matrices.Of(4, 3, (i, j) => i == 3 ? -1 : i == j ? 1 : 0), [0, 0, 0, -1], []);
        double[] centroid = Matrices.Constant(3, 0.25);
        MultivariateT student = df is null ? null : MultivariateT.FromNormal(normal, df.Value);
        double logDensity = student?.LogDensity(centroid) ?? normal.LogDensity(centroid);
        Expect.Holds(logDensity - Math.Log(6), student?.Probability(simplex) ?? normal.Probability(simplex), 1e-6);
    }

    [Theory, InlineData(1e11, -1.3), InlineData(7e10, -1.9)]
    public void ASimplexAsThinAsItsRoundedWallsAllowOwnsUpToThatRounding(double sd, double offset)
    {
        const int Size = 22;
        var normal = MultivariateNormal.FromCovariance(Matrices.Of(Size, Size, (i, j) => i == j ? sd * sd : 0), Matrices.Constant(Size, offset * sd));
        Region simplex = Region.Linear(Matrices.Of(Size + 1, Size, (i, j) => i == Size ? -1 : i == j ? 1 : 0), [.. new double[Size], -1], []);
        double logTruth = normal.LogDensity(new double[Size]) - Enumerable.Range(1, Size).Sum(k => Math.Log(k));
        Estimate estimate = normal.Probability(simplex, new() { RelativeTolerance = 1e-2 });
        Assert.InRange(estimate.RelativeError.Value, Math.Abs(estimate.LogProbability - logTruth), 0.2);
    }

    [Fact]
    public void TheAuditTurnsToDoublesWhereSinglesMoveTheWeights()
    {
        var normal = MultivariateNormal.FromCovariance(Matrices.Of(4, 4, (i, j) => Math.Exp(-0.5 * Math.Pow((i - j) / 16.0, 2)) + (i == j ? 0.03 : 0)));
        Region outside = Region.Box([], Matrices.Constant(4, 1.5)).Complement();
        Estimate audited = normal.Probability(outside, new() { Method = ProbabilityMethod.Lookahead, RelativeTolerance = 1e-2, Explain = true });
        Expect.Agree(normal.Probability(outside, new() { Method = ProbabilityMethod.Quadrature }), audited);
        Assert.Contains("starts again in doubles", audited.Explanation, StringComparison.Ordinal);
    }

    [Fact]
    public void AnEquivalenceTestThatNoDivisorPassesHasNoPower()
    {
        var twins = MultivariateT.FromNormal(MultivariateNormal.FromFactor(new double[,] { { 1 }, { 1 } }), 10, [-1, 1]);
        Assert.Equal(0, twins.Probability(Region.Box([1.8, double.NegativeInfinity], [double.PositiveInfinity, -1.8])).AbsoluteError);
    }

    private static (MultivariateNormal Normal, Region Simplex) Simplex(int size, double sd, double offset) => (
        MultivariateNormal.FromFactor(Matrices.Of(size, size, (i, j) => i == j ? sd : 0), Matrices.Constant(size, offset * sd)),
        Region.Linear(Matrices.Of(size + 1, size, (i, j) => i == size ? -1 : i == j ? 1 : 0), [.. new double[size], -1], []));
}
