namespace Orthant.Tests.Inference;

/// <summary>Quantiles and moments where a tail is very heavy or very far.</summary>
public class HeavyAndFarTests
{
    [Theory]
    [InlineData(2.2, 1e9, 1.3099252002814739, 9.084178219334788)]
    [InlineData(1.5, 1e6, 2.0421473778130803, 2255.34109500251)]
    public void AHugeLimitKeepsTheVarianceOfAHeavyTail(double df, double limit, double mean, double variance)
    {
        Moments Of(Region box, int size, MomentOptions options) => MultivariateT.FromScale(Matrices.Equicorrelated(size, 0), df).Truncate(box).Moments(options);

        Moments exact = Of(Region.Box([0], [limit]), 1, new());
        Expect.Relative(mean, exact.Mean[0], 1e-12);
        Expect.Relative(variance, exact.Covariance[0, 0], 1e-12);

        // The second variable's limits are too far to matter.
        Moments weighted = Of(Region.Box([0, -1e4 * limit], [limit, 1e4 * limit]), 2, new() { Tolerance = 0.02 });
        Assert.True(weighted.Converged);
        Assert.Equal(variance, weighted.Covariance[0, 0], 1.5 * weighted.CovarianceError[0, 0]);

        Moments drawn = Of(Region.Box([0], [limit]), 1, new() { Method = SampleMethod.Exact, MaxPoints = 50_000 });
        Assert.False(drawn.Converged);
        Assert.Equal(variance, drawn.Covariance[0, 0], drawn.CovarianceError[0, 0]);
    }

    [Fact]
    public void OneLimitedVariableGivesTheOthersExactly()
    {
        // |T| with 5 degrees of freedom has the mean 4 sqrt(5) / (3 pi), and halving a symmetric law keeps its second moments.
        double half = 4 * Math.Sqrt(5) / (3 * Math.PI);
        Moments moments = MultivariateT.FromScale(Matrices.Equicorrelated(2, 0.6), 5).Truncate(Region.Box([], [0, double.PositiveInfinity])).Moments();
        Expect.Relative(-0.6 * half, moments.Mean[1], 1e-12);
        Expect.Relative(5.0 / 3 - 0.36 * half * half, moments.Covariance[1, 1], 1e-12);
        Expect.Relative(0.6 * (5.0 / 3 - half * half), moments.Covariance[0, 1], 1e-12);
    }

    [Theory, InlineData(1, 1e8), InlineData(4, 1e5), InlineData(4, 1e6), InlineData(4, 1e8), InlineData(40, 1e5), InlineData(4, 1e30)]
    public void AFarTailIsExponential(int size, double depth)
    {
        var normal = MultivariateNormal.FromCovariance(Matrices.Equicorrelated(size, 0.5), Matrices.Constant(size, -depth));
        Moments moments = normal.Truncate(Region.Box(new double[size], [])).Moments();
        double mean = (1 + 0.5 * (size - 1)) / depth;
        Assert.True(moments.Converged);
        Assert.Equal(mean, moments.Mean[0], 1.5 * moments.MeanError[0]);
        Assert.Equal(mean * mean, moments.Covariance[0, 0], 1.5 * moments.CovarianceError[0, 0]);
    }

    /// <summary>The truth is the density at the corner over its slopes there, to about size^3 / depth^2.</summary>
    [Theory, InlineData(4, 1e4), InlineData(4, 3e4), InlineData(4, 1e5), InlineData(7, 1e5), InlineData(40, 1e5), InlineData(4, 1e6)]
    public void LookaheadOwnsUpToTheRoundingOfSharpSitesFarOut(int size, double depth)
    {
        var normal = MultivariateNormal.FromCovariance(Matrices.Equicorrelated(size, 0.5), Matrices.Constant(size, -depth));
        double logTruth = normal.LogDensity(new double[size]) - size * Math.Log(depth / (1 + 0.5 * (size - 1)));
        Estimate estimate = normal.Probability(Region.Box(new double[size], []), new() { Method = ProbabilityMethod.Lookahead });
        Assert.InRange(Math.Abs(LogSpace.Expm1(estimate.LogProbability - logTruth)), 0, estimate.RelativeError.Value);
    }

    [Fact]
    public void AFarTailOfTIsPareto()
    {
        const double Limit = 1e152;
        Moments moments = MultivariateT.FromScale(new double[,] { { 1 } }, 5).Truncate(Region.Box([Limit], [])).Moments();
        Expect.Relative(Limit * 5 / 4, moments.Mean[0], 1e-11);
        Expect.Relative(Limit * Limit * 5 / 48, moments.Covariance[0, 0], 1e-11);
    }

    [Fact]
    public void ThreeRowsFarOutScaleAsAPower()
    {
        var t = MultivariateT.FromScale(Matrices.Equicorrelated(3, 0), 60);
        Estimate At(double limit) => t.Probability(Region.Box([limit, limit, limit], []));
        Expect.Holds(At(1e20).LogProbability - 60 * Math.Log(1e135), At(1e155), 1e-10);
    }

    [Fact]
    public void ATwoSidedQuantileIsNeverNegative() =>
        Assert.InRange(MultivariateNormal.FromCovariance(Matrices.Equicorrelated(2, 0.5)).Quantile(1e-35, Tail.Both).Quantile, 1e-36, 1e-16);

    [Fact]
    public void ANarrowIntervalFarFromTheMeanIsUniform()
    {
        var normal = MultivariateNormal.FromCovariance(Matrices.Equicorrelated(2, 0.5), [-1, -1]);
        Moments moments = normal.Truncate(Region.Box([0, 0], [1e-20, 1])).Moments();
        Expect.Relative(0.5e-20, moments.Mean[0], 5e-3);
        Expect.Relative(1e-40 / 12, moments.Covariance[0, 0], 1e-2);
    }

    [Theory, InlineData(2, 0.999), InlineData(0.5, 0.99)]
    public void ASampledQuantileIsNotBiasedByTheBendOfAHeavyTail(double df, double p)
    {
        var t = MultivariateT.FromScale(Matrices.Equicorrelated(8, 0.5), df);
        double truth = t.Quantile(p, Tail.Both, new() { RelativeTolerance = 1e-8 }).Quantile;
        double[] misses =
        [
            .. from seed in Enumerable.Range(0, 30)
               let found = t.Quantile(p, Tail.Both, new() { Method = ProbabilityMethod.Union, RelativeTolerance = 0.01, Seed = seed })
               where found.Converged
               select (found.Quantile - truth) / found.AbsoluteError,
        ];
        Assert.Equal(30, misses.Length);
        Assert.InRange(misses.Average(), -0.25, 0.25);
        Assert.InRange(misses.Count(miss => Math.Abs(miss) > 1), 0, 2);
    }
}
