import java.io.FileReader;
import java.io.StringReader;
import java.util.Scanner;
import org.apache.lucene.analysis.core.KeywordAnalyzer;
import org.apache.lucene.analysis.ja.JapaneseTokenizer;
import org.apache.lucene.analysis.ja.dict.UserDictionary;
import org.apache.lucene.analysis.ja.tokenattributes.PartOfSpeechAttribute;
import org.apache.lucene.analysis.synonym.SolrSynonymParser;
import org.apache.lucene.analysis.synonym.SynonymGraphFilter;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.core.KeywordTokenizer;

/**
 * Prints each input line's tokens, one a line, and then EOS. With `dictionary [FILE]` they are
 * Kuromoji's, each with a tab and its part of speech; with `synonyms FILE`, the line's synonyms.
 */
public class Kuromoji {
  public static void main(String[] arguments) throws Exception {
    var file = arguments.length > 1 ? new FileReader(arguments[1]) : null;
    var forSynonyms = arguments[0].equals("synonyms");
    var user = file == null || forSynonyms ? null : UserDictionary.open(file);
    var tokenizer =
        forSynonyms
            ? new KeywordTokenizer()
            : new JapaneseTokenizer(user, false, JapaneseTokenizer.Mode.NORMAL);
    var parser = new SolrSynonymParser(true, true, new KeywordAnalyzer());
    if (forSynonyms) parser.parse(file);
    var tokens = forSynonyms ? new SynonymGraphFilter(tokenizer, parser.build(), false) : tokenizer;
    var text = tokens.addAttribute(CharTermAttribute.class);
    var pos = tokens.addAttribute(PartOfSpeechAttribute.class);
    for (var lines = new Scanner(System.in); lines.hasNextLine(); ) {
      tokenizer.setReader(new StringReader(lines.nextLine()));
      tokens.reset();
      var out = new StringBuilder();
      while (tokens.incrementToken()) out.append(text + "\t" + pos.getPartOfSpeech() + "\n");
      System.out.println(out + "EOS");
      tokens.end();
      tokens.close();
    }
  }
}
